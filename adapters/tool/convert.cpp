#include <fmt/format.h>

#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/triangle.hpp"
#include "adapters/tool/command.hpp"
#include "adapters/tool/flags.hpp"
#include "adapters/tool/reading_flags.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/located.hpp"

namespace unweave {
namespace {

class ConvertCommand final : public Command {
 public:
  std::string_view name() const override { return "convert"; }
  std::string_view summary() const override { return "Write a matrix or vector in another format"; }

  void declare(CLI::App& app) override {
    add_value(app, "IN", "FILE", in_, "In any format that solve reads")->required();
    add_value(app, "OUT", "FILE", out_, "Ends in .mtx or .petsc, and perhaps then in .gz")
        ->required();
    reading_.declare(app);
  }

  ExitStatus run(const Console& console) const override {
    const std::string format = out_.ends_with(".gz") ? out_.substr(0, out_.size() - 3) : out_;
    if (!format.ends_with(".mtx") && !format.ends_with(".petsc")) {
      throw InputError(fmt::format(
          "{}: the name gives no format; expected .mtx, .mtx.gz, .petsc or .petsc.gz", out_));
    }
    reserve_numbers(out_);
    FileRequest request = reading_.matrix_request();
    request.wanted = Wanted::first;
    const Contents contents = with_both_triangles(read_contents(in_, request));
    write_contents(out_, contents);
    if (contents.digits != 0) {
      console.out << fmt::format(
          "{0} looks rounded to {1} digits, which {2} cannot show; solve it with --entry-digits "
          "{1}\n",
          in_, contents.digits, out_);
    }
    return ExitStatus::success;
  }

 private:
  Contents with_both_triangles(Contents contents) const {
    if (reading_.mirror == false ||
        (!reading_.mirror && std::holds_alternative<Array>(contents.real)))
      return contents;
    Parts<Csr> matrix = std::move(contents).map(to_sparse);
    if (!reading_.mirror) Triangles(matrix).refuse_lone(in_);
    return std::move(matrix).map([&](Csr part) -> Numbers {
      if (!reading_.mirror) return part;
      return located("--mirror", [&] { return mirrored(part); });
    });
  }

  std::string in_;
  std::string out_;
  ReadingFlags reading_;
};

}  // namespace

std::unique_ptr<Command> convert_command() { return std::make_unique<ConvertCommand>(); }

}  // namespace unweave
