#include "adapters/src/files/byte_reader.hpp"

#include <algorithm>
#include <cerrno>
#include <system_error>

#include <sys/stat.h>
#include <zlib.h>

#include "adapters/src/files/file_ledger.hpp"
#include "unweave/framework/core/error.hpp"

namespace unweave {

ByteReader::ByteReader(const std::string& path) {
  struct stat status {};
  if (stat(path.c_str(), &status) == 0) {
    if (S_ISDIR(status.st_mode)) throw InputError("this is a folder; expected a file");
    FileLedger::note_input(path);
    size_on_disk_ = status.st_size;
    file_ = gzopen(path.c_str(), "rbe");
  }
  if (file_ == nullptr) {
    throw InputError("cannot open the file: " + std::generic_category().message(errno));
  }
}

ByteReader::~ByteReader() { gzclose(file_); }

std::size_t ByteReader::read_file(char* destination, std::size_t count) {
  const std::size_t got = gzfread(destination, 1, count, file_);
  int status = Z_OK;
  gzerror(file_, &status);
  if (status == Z_ERRNO) {
    throw InputError("cannot read the file: " + std::generic_category().message(errno));
  }
  if (status == Z_BUF_ERROR) throw InputError("the gzip data is cut short");
  if (status != Z_OK) throw InputError("the gzip data is damaged");
  return got;
}

std::size_t ByteReader::read(char* destination, std::size_t count) {
  const std::size_t kept = peeked_.copy(destination, count);
  peeked_.erase(0, kept);
  return kept + read_file(destination + kept, count - kept);
}

std::string ByteReader::take_up_to(std::size_t count) {
  // In growing steps, since the count may be a header's lie.
  std::string bytes;
  for (std::size_t step = 4096; bytes.size() < count; step *= 2) {
    const std::size_t before = bytes.size();
    const std::size_t asked = std::min(step, count - before);
    bytes.resize(before + asked);
    bytes.resize(before + read(&bytes[before], asked));
    if (bytes.size() < before + asked) break;
  }
  return bytes;
}

void ByteReader::skip(Offset count) {
  const Offset kept = std::min(count, Offset{std::ssize(peeked_)});
  peeked_.erase(0, kept);
  count -= kept;
  if (count == 0 || (size_on_disk_ > 0 && gzseek(file_, count, SEEK_CUR) >= 0)) return;
  // A pipe cannot seek.
  std::string passed(std::size_t{1} << 16, '\0');
  while (count > 0 && read_file(passed.data(), std::min(count, Offset{std::ssize(passed)})) > 0) {
    count -= std::ssize(passed);
  }
}

std::string_view ByteReader::peek(std::size_t count) {
  if (const std::size_t kept = peeked_.size(); kept < count) {
    peeked_.resize(count);
    peeked_.resize(kept + read_file(peeked_.data() + kept, count - kept));
  }
  return std::string_view(peeked_).substr(0, count);
}

Offset ByteReader::plausible(Offset claimed) const { return std::min(claimed, size_on_disk_); }

bool file_exists(const std::string& path) {
  struct stat status {};
  return stat(path.c_str(), &status) == 0;
}

}  // namespace unweave
