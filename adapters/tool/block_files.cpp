#include "adapters/tool/block_files.hpp"

#include <algorithm>
#include <map>

#include <fmt/format.h>

#include "adapters/src/files/formats.hpp"
#include "adapters/src/files/spelling.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"

namespace unweave {
namespace {

struct PlacedBlock {
  std::string row;
  std::string column;
  Block block;
  Block imaginary;  // Absent if the file is real.
};

class BlockFiles {
 public:
  BlockFiles(const ReadingFlags& flags, RowShare share) : flags_(flags), share_(share) {}

  PlacedBlock read(std::string_view item) {
    constexpr std::string_view form = "ROW,COLUMN=FILE";
    auto [place, path] = split_pair(item, '=', form);
    auto [row, column] = split_pair(place, ',', form);
    double scale = 1;
    if (const std::size_t star = path.find('*'); star != std::string::npos) {
      scale = parse_real(path.substr(0, star), "the scale");
      path.erase(0, star + 1);
    }
    const bool is_transposed = path.ends_with("^T");
    if (is_transposed) path.resize(path.size() - 2);
    const auto placed = [&](const Block& block) {
      return (is_transposed ? block.transposed() : block).scaled(scale);
    };
    const Parts<MatrixPtr>& matrix = matrix_in(path, row == column);
    return {std::move(row), std::move(column), placed(matrix.real),
            placed(matrix.imaginary.value_or(nullptr))};
  }

  /// The time spent other than in reading.
  double seconds() const { return seconds_; }

  int digits() const { return digits_; }

  /// Of the files on the diagonal, unless the flags say what a triangle is.
  const std::vector<std::pair<std::string, Triangles>>& triangles() const { return triangles_; }

 private:
  Parts<Csr> read_share(const std::string& path, bool is_diagonal) {
    if (!is_diagonal || flags_.mirror != true) {
      Parts<Csr> rows = read_matrix_parts(path, flags_.matrix_request(share_));
      if (is_diagonal && !flags_.mirror) triangles_.emplace_back(path, Triangles(rows));
      return rows;
    }
    Parts<Csr> whole = read_matrix_parts(path, flags_.matrix_request());
    const bool is_half = Triangles(whole).is_lone();
    return std::move(whole).map(
        [&](Csr part) { return share_of(is_half ? mirrored(part) : std::move(part), share_); });
  }

  const Parts<MatrixPtr>& matrix_in(const std::string& path, bool is_diagonal) {
    Parts<MatrixPtr>& matrix = matrices_[{path, is_diagonal}];
    if (!matrix.real) {
      Parts<Csr> rows = read_share(path, is_diagonal);
      digits_ = fewer_digits(digits_, rows.digits);
      const Stopwatch watch;
      matrix = std::move(rows).map(make_matrix);
      seconds_ += watch.seconds();
    }
    return matrix;
  }

  ReadingFlags flags_;
  RowShare share_;
  std::map<std::pair<std::string, bool>, Parts<MatrixPtr>> matrices_;
  std::vector<std::pair<std::string, Triangles>> triangles_;
  int digits_ = 0;
  double seconds_ = 0;
};

std::vector<Field> fields_of_blocks(const std::vector<PlacedBlock>& blocks) {
  std::vector<Field> fields;
  const auto add = [&](const std::string& name, Index size) {
    const auto is_named = [&](const Field& field) { return field.name == name; };
    if (std::none_of(fields.begin(), fields.end(), is_named)) fields.push_back({name, size});
  };
  for (const PlacedBlock& placed : blocks) add(placed.row, placed.block.rows());
  for (const PlacedBlock& placed : blocks) add(placed.column, placed.block.cols());
  return fields;
}

}  // namespace

SystemParts load_blocks(const FileFlags& flags, RowShare share) {
  return located("--block", [&] {
    const std::vector<std::string>& items = flags.blocks;
    BlockFiles files(flags.reading, share);
    std::vector<PlacedBlock> blocks;
    blocks.reserve(items.size());
    for (const std::string& item : items) blocks.push_back(files.read(item));
    BlockSystem system(fields_of_blocks(blocks));
    BlockSystem imaginary = system;
    for (const auto& [row, column, block, imaginary_block] : blocks) {
      if (system.block(row, column)) {
        throw InputError(fmt::format("block ({}, {}) is given twice", row, column));
      }
      system.set_block(row, column, block);
      imaginary.set_block(row, column, imaginary_block);
    }
    if (share.parts == 1) check_filled(system.rows(), system.entries() + imaginary.entries());
    const bool is_complex = std::ranges::any_of(
        blocks, [](const PlacedBlock& placed) { return static_cast<bool>(placed.imaginary); });
    return SystemParts{
        .name = fmt::format("{} blocks", blocks.size()),
        .parts = {std::move(system),
                  is_complex ? std::optional(std::move(imaginary)) : std::nullopt, files.digits()},
        .split_seconds = files.seconds(),
        .triangles = files.triangles()};
  });
}

void attach_matrices(BlockSystem& system, const FileFlags& flags, RowShare share) {
  located("--attach", [&] {
    BlockFiles files(flags.reading, share);
    for (const std::string& item : flags.attachments) {
      const auto [name, rest] = split_pair(item, ':', "NAME:ROW,COLUMN=FILE");
      const PlacedBlock placed = files.read(rest);
      if (placed.imaginary)
        throw InputError(fmt::format("\"{}\" is complex; expected a real matrix", name));
      system.attach(name, placed.row, placed.column, placed.block);
    }
  });
}

}  // namespace unweave
