#pragma once

/// Defined under AddressSanitizer, which GCC and Clang announce in different ways.
#if defined(__SANITIZE_ADDRESS__)
#define UNWEAVE_ADDRESS_SANITIZER
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define UNWEAVE_ADDRESS_SANITIZER
#endif
#endif
