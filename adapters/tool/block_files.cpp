#include "adapters/tool/block_files.hpp"

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "adapters/tool/flag_list.hpp"
#include "unweave/adapters/detail/files/words.hpp"
#include "unweave/framework/detail/core/located.hpp"
#include "unweave/framework/detail/core/stopwatch.hpp"

namespace unweave {
namespace {

struct PlacedBlock {
  std::string row;
  std::string column;
  Block block;
};

class BlockFiles {
 public:
  explicit BlockFiles(RowShare share) : share_(share) {}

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
    const Block block = Block(matrix_in(path)).scaled(scale);
    return {std::move(row), std::move(column), is_transposed ? block.transposed() : block};
  }

  /// The time spent other than in reading.
  double seconds() const { return seconds_; }

 private:
  MatrixPtr matrix_in(const std::string& path) {
    MatrixPtr& matrix = matrices_[path];
    if (!matrix) {
      Csr rows = read_matrix_share(path, share_);
      const Stopwatch watch;
      matrix = make_matrix(std::move(rows));
      seconds_ += watch.seconds();
    }
    return matrix;
  }

  RowShare share_;
  std::map<std::string, MatrixPtr> matrices_;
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

Problem load_blocks(const std::vector<std::string>& items, RowShare share) {
  return located("--block", [&] {
    BlockFiles files(share);
    std::vector<PlacedBlock> blocks;
    blocks.reserve(items.size());
    for (const std::string& item : items) blocks.push_back(files.read(item));
    BlockSystem system(fields_of_blocks(blocks));
    for (const auto& [row, column, block] : blocks) {
      if (system.block(row, column)) {
        throw InputError(fmt::format("block ({}, {}) is given twice", row, column));
      }
      system.set_block(row, column, block);
    }
    return Problem{.name = fmt::format("{} blocks", blocks.size()),
                   .system = std::move(system),
                   .split_seconds = files.seconds()};
  });
}

void attach_matrices(BlockSystem& system, const std::vector<std::string>& items, RowShare share) {
  located("--attach", [&] {
    BlockFiles files(share);
    for (const std::string& item : items) {
      const auto [name, rest] = split_pair(item, ':', "NAME:ROW,COLUMN=FILE");
      const PlacedBlock placed = files.read(rest);
      system.attach(name, placed.row, placed.column, placed.block);
    }
  });
}

}  // namespace unweave
