#pragma once

#include <initializer_list>
#include <string_view>
#include <vector>

namespace unweave {

/// For a scope, sends one shared library's calls of some outside functions to stand-ins.
///
/// A library calls such functions through its global offset table, and this swaps the entries
/// there. Unlike a symbol that is interposed, that leaves every other library alone, and works in
/// any order of loading. It does nothing where libraries are not 64-bit ELF.
class ImportRedirection {
 public:
  struct StandIn {
    template <class Function>
    StandIn(std::string_view name, Function* function)
        : import(name), address(reinterpret_cast<void*>(function)) {}

    std::string_view import;
    void* address;
  };

  /// The library is the one that holds the address `within`, if any does.
  ImportRedirection(const void* within, std::initializer_list<StandIn> stand_ins);
  ~ImportRedirection();
  ImportRedirection(const ImportRedirection&) = delete;
  ImportRedirection& operator=(const ImportRedirection&) = delete;

 private:
  struct Entry {
    void** place;
    void* other_address;
    bool is_read_only;
  };

  void swap_entries();

  std::vector<Entry> entries_;
};

}  // namespace unweave
