// Compiles as it stands. Each value of MISTAKE must make it fail, with the front end's own message.

#include "unweave/adapters/typed/typed.hpp"

namespace typed = unweave::typed;

constexpr auto u = typed::field<"u">;
constexpr auto p = typed::field<"p">;
[[maybe_unused]] constexpr auto stranger = typed::field<"t">;

unweave::Recipe lowered(const unweave::BlockSystem& blocks) {
  const typed::System system(blocks, u, p);
#if MISTAKE == 1
  return system.lower(typed::recipe({}, typed::stage(typed::merged(u, p, stranger), {})));
#elif MISTAKE == 2
  return system.lower(
      typed::recipe({}, typed::stage(u, {}), typed::stage(typed::merged(p, u), {})));
#elif MISTAKE == 3
  return system.lower(typed::recipe({}, typed::stage(u, {})));
#elif MISTAKE == 4
  system.block(u, stranger);
#endif
  return system.lower(typed::recipe({}, typed::stage(u, {}), typed::stage(p, {})));
}
