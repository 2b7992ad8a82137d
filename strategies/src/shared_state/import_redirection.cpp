#include "strategies/src/shared_state/import_redirection.hpp"

#include <algorithm>
#include <cstdint>
#include <span>

#include <sys/mman.h>
#include <unistd.h>

#if defined(__ELF__) && defined(__LP64__)
#include <link.h>
#endif

// The loader's tables hold addresses as integers.
// NOLINTBEGIN(performance-no-int-to-ptr)
namespace unweave {
namespace {

std::uintptr_t page_of(std::uintptr_t address) { return address - address % getpagesize(); }

}  // namespace

#if defined(__ELF__) && defined(__LP64__)
namespace {

/// A program or a shared library, as the loader has mapped it.
struct LoadedObject {
  /// It has no segments if there is none.
  static LoadedObject holding(const void* address) {
    struct Search {
      std::uintptr_t address;
      LoadedObject found;
    } search{reinterpret_cast<std::uintptr_t>(address)};
    dl_iterate_phdr(
        [](dl_phdr_info* info, std::size_t, void* state) {
          auto& [sought, found] = *static_cast<Search*>(state);
          const LoadedObject object{info->dlpi_addr, {info->dlpi_phdr, info->dlpi_phnum}};
          if (!object.maps(PT_LOAD, sought)) return 0;
          found = object;
          return 1;
        },
        &search);
    return search.found;
  }

  bool maps(Elf64_Word kind, std::uintptr_t address) const {
    return std::ranges::any_of(segments, [&](const Elf64_Phdr& segment) {
      return segment.p_type == kind && address - (base + segment.p_vaddr) < segment.p_memsz;
    });
  }

  /// The loader protects the pages that end within this segment, once it has relocated them.
  bool is_read_only(std::uintptr_t address) const {
    return maps(PT_GNU_RELRO, page_of(address) + getpagesize() - 1);
  }

  /// An entry of the dynamic section, or 0.
  std::uintptr_t dynamic(Elf64_Sxword tag) const {
    const auto section = std::ranges::find(segments, Elf64_Word{PT_DYNAMIC}, &Elf64_Phdr::p_type);
    if (section == segments.end()) return 0;
    const auto* entry = reinterpret_cast<const Elf64_Dyn*>(base + section->p_vaddr);
    while (entry->d_tag != tag && entry->d_tag != DT_NULL) ++entry;
    return entry->d_tag == tag ? entry->d_un.d_val : 0;
  }

  /// Some loaders have added the base to the entry, and others have not.
  template <class Item>
  const Item* table(Elf64_Sxword tag) const {
    const std::uintptr_t address = dynamic(tag);
    return reinterpret_cast<const Item*>(address < base ? base + address : address);
  }

  std::span<const Elf64_Rela> relocations(Elf64_Sxword start, Elf64_Sxword bytes) const {
    return {table<Elf64_Rela>(start), dynamic(bytes) / sizeof(Elf64_Rela)};
  }

  std::uintptr_t base = 0;
  std::span<const Elf64_Phdr> segments;
};

}  // namespace

ImportRedirection::ImportRedirection(const void* within, std::initializer_list<StandIn> stand_ins) {
  const LoadedObject library = LoadedObject::holding(within);
  const auto* symbols = library.table<Elf64_Sym>(DT_SYMTAB);
  const auto* names = library.table<char>(DT_STRTAB);
  for (const auto relocations :
       {library.relocations(DT_JMPREL, DT_PLTRELSZ), library.relocations(DT_RELA, DT_RELASZ)}) {
    for (const Elf64_Rela& relocation : relocations) {
      const std::string_view name = names + symbols[ELF64_R_SYM(relocation.r_info)].st_name;
      const auto* stand_in = std::ranges::find(stand_ins, name, &StandIn::import);
      if (stand_in == stand_ins.end()) continue;
      const std::uintptr_t place = library.base + relocation.r_offset;
      entries_.push_back(
          {reinterpret_cast<void**>(place), stand_in->address, library.is_read_only(place)});
    }
  }
  swap_entries();
}
#else
ImportRedirection::ImportRedirection(const void*, std::initializer_list<StandIn>) {}
#endif

ImportRedirection::~ImportRedirection() { swap_entries(); }

void ImportRedirection::swap_entries() {
  for (Entry& entry : entries_) {
    auto* page = reinterpret_cast<void*>(page_of(reinterpret_cast<std::uintptr_t>(entry.place)));
    if (entry.is_read_only && mprotect(page, getpagesize(), PROT_READ | PROT_WRITE) != 0) continue;
    entry.other_address = __atomic_exchange_n(entry.place, entry.other_address, __ATOMIC_SEQ_CST);
    if (entry.is_read_only) mprotect(page, getpagesize(), PROT_READ);
  }
}

}  // namespace unweave
// NOLINTEND(performance-no-int-to-ptr)
