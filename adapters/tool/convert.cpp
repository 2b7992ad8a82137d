#include <fmt/format.h>

#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/output_file.hpp"
#include "adapters/tool/command.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {
namespace {

class ConvertCommand final : public Command {
 public:
  std::string_view name() const override { return "convert"; }
  std::string_view summary() const override { return "Write a matrix or vector in another format"; }

  void declare(FlagList& flags) override {
    flags.required("IN", "FILE", in_, "In any format that solve reads");
    flags.required("OUT", "FILE", out_, "Ends in .mtx or .petsc, and perhaps then in .gz");
    flags.integer("--index-base", index_base_, {0, 1},
                  "Plain columns are triplets that count from this");
  }

  ExitStatus run(const Console& /*console*/) const override {
    const std::string format = out_.ends_with(".gz") ? out_.substr(0, out_.size() - 3) : out_;
    if (!format.ends_with(".mtx") && !format.ends_with(".petsc")) {
      throw InputError(fmt::format(
          "{}: the name gives no format; expected .mtx, .mtx.gz, .petsc or .petsc.gz", out_));
    }
    require_writable(out_);
    write_contents(out_, read_contents(in_, {.index_base = index_base_}));
    return ExitStatus::success;
  }

 private:
  std::string in_;
  std::string out_;
  std::optional<int> index_base_;
};

}  // namespace

std::unique_ptr<Command> convert_command() { return std::make_unique<ConvertCommand>(); }

}  // namespace unweave
