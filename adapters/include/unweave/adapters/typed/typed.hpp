// The typed front end: fields are names that the compiler knows, so an unknown, repeated or missing
// field is a compile error. It lowers to BlockSystem and Recipe, and adds nothing at run time.
//
//   constexpr auto u = typed::field<"u">;
//   constexpr auto p = typed::field<"p">;
//   const typed::System system(blocks, u, p);
//   const auto recipe = typed::recipe(Shape::upper, typed::stage(u, {.inner = amg()}),
//                                     typed::stage(p, {.inner = jacobi()}));
//   Solver solver(system.untyped(), system.lower(recipe));
//
// This is the only header that includes Boost.Hana, and <unweave/unweave.hpp> leaves it out.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include <boost/hana/all_of.hpp>
#include <boost/hana/contains.hpp>
#include <boost/hana/count.hpp>
#include <boost/hana/equal.hpp>
#include <boost/hana/flatten.hpp>
#include <boost/hana/tuple.hpp>
#include <boost/hana/type.hpp>

#include "unweave/framework/core/error.hpp"
#include "unweave/framework/recipe/recipe.hpp"

namespace unweave::typed {

namespace detail {

template <class List>
struct Occurs {
  constexpr auto operator()(auto field) const { return boost::hana::contains(List{}, field); }
};

template <class List>
struct OccursOnce {
  constexpr auto operator()(auto field) const {
    return boost::hana::count(List{}, field) == boost::hana::size_c<1>;
  }
};

}  // namespace detail

/// A string literal as a template argument.
template <std::size_t Size>
struct Name {
  constexpr Name(const char (&literal)[Size]) { std::copy_n(literal, Size, letters); }
  char letters[Size]{};
};

/// The type of `field`, which carries the name.
template <Name Text>
struct FieldName {
  static constexpr std::string_view name = Text.letters;
};

/// The field of this name, as in `typed::field<"u">`.
template <Name Text>
inline constexpr FieldName<Text> field{};

/// Fields that one stage merges.
template <class... Fields>
struct Merged {};

/// Names several fields for one stage.
template <Name... Texts>
constexpr Merged<FieldName<Texts>...> merged(FieldName<Texts>... /*fields*/) {
  return {};
}

/// A Stage whose fields are in its type.
template <class... Fields>
struct TypedStage {
  static constexpr auto fields = boost::hana::tuple_t<Fields...>;
  Stage untyped;
};

/// `parts` says all about the stage but its fields.
template <class... Fields>
TypedStage<Fields...> stage(Merged<Fields...> /*fields*/, Stage parts) {
  if (!parts.fields.empty()) throw RecipeError("a typed stage takes its fields from its type");
  parts.fields = {std::string(Fields::name)...};
  return {std::move(parts)};
}

/// The same for one field.
template <Name Text>
auto stage(FieldName<Text> only, Stage parts) {
  return stage(merged(only), std::move(parts));
}

/// A Recipe whose stages' fields are in its type.
template <class... Stages>
struct TypedRecipe {
  static constexpr auto fields = boost::hana::flatten(boost::hana::make_tuple(Stages::fields...));
  static_assert(decltype(boost::hana::all_of(fields,
                                             detail::OccursOnce<decltype(fields)>{}))::value,
                "unweave: a field is repeated in the recipe; each is eliminated once");
  Recipe untyped;
};

/// The stages in their order of elimination.
template <class... Stages>
TypedRecipe<Stages...> recipe(Shape shape, Stages... stages) {
  return {{.shape = shape, .stages = {std::move(stages.untyped)...}}};
}

/// A BlockSystem whose fields are in its type.
template <class... Fields>
class System {
 public:
  /// Throws an InputError unless the system has exactly these fields, in any order.
  explicit System(BlockSystem system, Fields... /*fields*/) : system_(std::move(system)) {
    (system_.index_of(Fields::name), ...);
    if (system_.field_count() != sizeof...(Fields)) {
      throw InputError("the system has " + std::to_string(system_.field_count()) +
                       " fields; its type names " + std::to_string(sizeof...(Fields)));
    }
  }

  const BlockSystem& untyped() const { return system_; }

  template <class Row, class Column>
  const Block& block(Row /*row*/, Column /*column*/) const {
    return system_.block(name_of<Row>(), name_of<Column>());
  }

  template <class Row, class Column>
  void set_block(Row /*row*/, Column /*column*/, const Block& block) {
    system_.set_block(name_of<Row>(), name_of<Column>(), block);
  }

  /// The run-time recipe, once the compiler has seen that it eliminates exactly these fields.
  template <class... Stages>
  Recipe lower(TypedRecipe<Stages...> typed) const {
    using Eliminated = decltype(TypedRecipe<Stages...>::fields);
    static_assert(decltype(boost::hana::all_of(Eliminated{}, detail::OccursOnce<Known>{}))::value,
                  "unweave: the recipe names a field that is unknown to the system");
    static_assert(decltype(boost::hana::all_of(Known{}, detail::Occurs<Eliminated>{}))::value,
                  "unweave: a field of the system is missing from the recipe");
    return std::move(typed.untyped);
  }

 private:
  using Known = boost::hana::tuple<boost::hana::type<Fields>...>;
  static_assert(decltype(boost::hana::all_of(Known{}, detail::OccursOnce<Known>{}))::value,
                "unweave: a field is repeated in the system");

  template <class Named>
  static constexpr std::string_view name_of() {
    static_assert(decltype(boost::hana::contains(Known{}, boost::hana::type_c<Named>))::value,
                  "unweave: the block names a field that is unknown to the system");
    return Named::name;
  }

  BlockSystem system_;
};

}  // namespace unweave::typed
