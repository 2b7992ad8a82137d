#include "unweave/framework/system/real_form.hpp"

#include <limits>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/system/comparison.hpp"

namespace unweave {
namespace {

/// The fields of the real form, in its row order, with no blocks.
BlockSystem doubled_fields(const BlockSystem& real) {
  if (real.rows() > std::numeric_limits<Index>::max() / 2 - 1)
    throw LimitError("the real form has more than 2147483646 rows");
  const Labels single = real.labels();
  Labels labels;
  for (const std::string& name : single.names)
    labels.names.insert(labels.names.end(), {name + "_re", name + "_im"});
  for (const int label : single.of_row)
    labels.of_row.insert(labels.of_row.end(), {2 * label, 2 * label + 1});
  for (const int label : single.of_equation)
    labels.of_equation.insert(labels.of_equation.end(), {2 * label, 2 * label + 1});
  BlockSystem system =
      BlockSystem::from_labels(csr_from_triplets(2 * real.rows(), 2 * real.rows(), {}), labels);
  for (int k = 0; k < system.field_count(); ++k) {
    Field field = real.field(k / 2);
    field.name = labels.names[k];
    system.describe(std::move(field));
  }
  return system;
}

}  // namespace

BlockSystem real_form(const BlockSystem& real, const BlockSystem& imaginary) {
  if (&real.backend() != &native_backend() || &imaginary.backend() != &native_backend())
    throw InputError("the real form is made of systems on the native back end");
  if (real.field_names() != imaginary.field_names() || !same_rows(real, imaginary))
    throw InputError("the real and the imaginary part have different fields");
  BlockSystem system = doubled_fields(real);
  const std::vector<std::string> names = system.field_names();
  for (int i = 0; i < system.field_count(); ++i) {
    for (int j = 0; j < system.field_count(); ++j) {
      if (i % 2 != j % 2) {
        system.set_block(names[i], names[j],
                         imaginary.block(i / 2, j / 2).scaled(i % 2 == 0 ? -1 : 1));
        continue;
      }
      system.set_block(names[i], names[j], real.block(i / 2, j / 2));
      for (const std::string& name : real.attached_names()) {
        if (const Block matrix = real.attached(name, i / 2, j / 2))
          system.attach(name, names[i], names[j], matrix);
      }
    }
  }
  return system;
}

}  // namespace unweave
