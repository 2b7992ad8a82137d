// The one place where bytes become text.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace unweave {

/// Text in one of iconv's encodings, as UTF-8. Nothing if the bytes are not in that encoding.
std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding);

/// The encoding that a byte-order mark at the start names, unless it is UTF-8. Throws an InputError
/// that names the format if the start is that of a known binary one.
const char* marked_encoding(std::string_view start);

/// Ends every line in '\n', and replaces what word processors and web pages leave in copied text:
/// no-break spaces, zero-width characters and the typographic minus sign.
void make_plain(std::string& lines);

}  // namespace unweave
