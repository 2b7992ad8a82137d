#include "strategies/src/direct/complex_form.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "unweave/framework/detail/algebra/vector_kernels.hpp"

namespace unweave {
namespace {

using Entries = std::vector<std::pair<Index, double>>;

/// Pairs the k-th row of each even member with that of the next. Empty if their sizes differ.
std::vector<Index> paired_rows(std::span<const int> member_of_row) {
  const int members = member_of_row.empty() ? 0 : std::ranges::max(member_of_row) + 1;
  if (members == 0 || members % 2 == 1) return {};
  std::vector<std::vector<Index>> rows(members);
  for (Index row = 0; row < std::ssize(member_of_row); ++row)
    rows[member_of_row[row]].push_back(row);
  for (int member = 0; member < members; member += 2) {
    if (rows[member].size() != rows[member + 1].size()) return {};
  }
  std::vector<Index> parts;
  std::vector<Index> taken(members, 0);
  for (Index row = 0; row < std::ssize(member_of_row); ++row) {
    const int member = member_of_row[row];
    if (member % 2 == 0) parts.insert(parts.end(), {row, rows[member + 1][taken[member]++]});
  }
  return parts;
}

/// Appends a row whose two parts have their entries in ascending columns.
void append_row(const Entries& real, const Entries& imaginary, ComplexForm& form) {
  auto re = real.begin();
  auto im = imaginary.begin();
  while (re != real.end() || im != imaginary.end()) {
    const Index column = std::min(re != real.end() ? re->first : form.real.cols,
                                  im != imaginary.end() ? im->first : form.real.cols);
    form.real.columns.push_back(column);
    form.real.values.push_back(re != real.end() && re->first == column ? re++->second : 0);
    form.imaginary.values.push_back(im != imaginary.end() && im->first == column ? im++->second
                                                                                 : 0);
  }
  form.real.offsets.push_back(std::ssize(form.real.columns));
}

}  // namespace

Csr ComplexForm::mixture() const {
  // No simple ratio, so that the parts seldom cancel.
  constexpr double share = 0.6180339887;
  Csr mixed = real;
  axpy(share, imaginary.values, mixed.values);
  return mixed;
}

std::optional<ComplexForm> complex_form(const Csr& a, std::span<const int> member_of_row) {
  ComplexForm form{.parts = paired_rows(member_of_row)};
  if (form.parts.empty()) return std::nullopt;
  const Index rows = form.real.rows = form.real.cols = a.rows / 2;
  std::vector<Index> part_of(a.rows);
  for (Index k = 0; k < a.rows; ++k) part_of[form.parts[k]] = k;
  for (Csr* part : {&form.real, &form.imaginary}) part->values.reserve(a.entries() / 2);
  form.real.columns.reserve(a.entries() / 2);
  std::array<std::array<Entries, 2>, 2> read;  // A and B, from each of the two rows.
  for (Index row = 0; row < rows; ++row) {
    for (int side = 0; side < 2; ++side) {
      for (Entries& entries : read[side]) entries.clear();
      const Index given = form.parts[2 * row + side];
      for (Offset k = a.offsets[given]; k < a.offsets[given + 1]; ++k) {
        const Index part = part_of[a.columns[k]];
        read[side][(part ^ side) & 1].emplace_back(part / 2,
                                                   part % 2 > side ? -a.values[k] : a.values[k]);
      }
    }
    if (read[0] != read[1]) return std::nullopt;
    append_row(read[0][0], read[0][1], form);
    form.member_of_row.push_back(member_of_row[form.parts[2 * row]] / 2);
  }
  form.imaginary = {rows, rows, form.real.offsets, form.real.columns,
                    std::move(form.imaginary.values)};
  return form;
}

}  // namespace unweave
