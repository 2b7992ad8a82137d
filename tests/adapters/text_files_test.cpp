#include <limits>
#include <sstream>

#include <fcntl.h>
#include <fmt/format.h>
#include <gtest/gtest.h>
#include <sys/stat.h>
#include <unistd.h>

#include "adapters/src/files/output_file.hpp"
#include "tests/adapters/scratch.hpp"
#include "tests/support/data.hpp"
#include "tests/support/dense.hpp"
#include "tests/support/errors.hpp"
#include "tests/support/matrices.hpp"
#include "unweave/adapters/files/files.hpp"
#include "unweave/adapters/files/spe10.hpp"
#include "unweave/framework/core/error.hpp"
#include "unweave/framework/detail/core/parallel.hpp"

namespace unweave::test {
namespace {

using namespace std::string_literals;
using Refusals = std::vector<std::pair<std::string, std::string>>;

std::string market(std::string_view body, std::string_view kind = "coordinate real general") {
  return fmt::format("%%MatrixMarket matrix {}\n{}", kind, body);
}

Csr matrix_from(std::string_view bytes) { return read_matrix(Scratch().write("A.mtx", bytes)); }
Array array_from(std::string_view bytes) { return read_array(Scratch().write("b.csv", bytes)); }
Vector vector_from(std::string_view bytes) { return read_vector(Scratch().write("b.txt", bytes)); }
Labels labels_from(std::string_view bytes, Index rows) {
  return read_labels(Scratch().write("fields.txt", bytes), rows);
}

Csr two_by_two(double a, double b, double c, double d) { return sparse({2, 2, {a, c, b, d}}); }

std::string with_each(std::string_view text, char letter, std::string_view replacement) {
  std::string result;
  for (const char each : text)
    result += each == letter ? std::string(replacement) : std::string(1, each);
  return result;
}

/// ASCII in code units of this width.
std::string widened(std::string_view text, int width, bool big_endian) {
  std::string result;
  for (const char letter : text) {
    result.append(width, '\0');
    result[result.size() - (big_endian ? 1 : width)] = letter;
  }
  return result;
}

TEST(MatrixMarket, ReadsEveryKindOfRealMatrix) {
  EXPECT_EQ(matrix_from(market("2 2 3\n2 1 3\n1 1 1\n1 1 0.5\n")), two_by_two(1.5, 0, 3, 0));
  EXPECT_EQ(matrix_from(market("2 2 2\n1 1 1\n2 1 3", "coordinate integer symmetric")),
            two_by_two(1, 3, 3, 0));
  EXPECT_EQ(matrix_from(market("2 2 1\n1 2 3\n", "coordinate real skew-symmetric")),
            two_by_two(0, 3, -3, 0));
  EXPECT_EQ(matrix_from(market("2 2 1\n2 1\n", "coordinate pattern symmetric")),
            two_by_two(0, 1, 1, 0));
  EXPECT_EQ(matrix_from(market("2 2\n1\n2\n0\n4\n", "array real general")), two_by_two(1, 0, 2, 4));
  EXPECT_EQ(matrix_from(market("2 2\n1\n2\n4\n", "array real symmetric")), two_by_two(1, 2, 2, 4));
  EXPECT_EQ(matrix_from(market("2 2\n2\n", "array real skew-symmetric")), two_by_two(0, -2, 2, 0));
  EXPECT_EQ(vector_from("%%MatrixMarket vector array real general\n2\n5\n6\n"), (Vector{5, 6}));
  EXPECT_EQ(vector_from("%%MatrixMarket vector coordinate real\n3 2\n3 1\n3 2\n"),
            (Vector{0, 0, 3}));
}

TEST(MatrixMarket, ReadsNumbersAsCAndFortranAndMatlabWriteThem) {
  EXPECT_EQ(vector_from(market("7 1\n1.5D+01\n+2\n-.5d0\n3.\n0.25-100\n1e-999\n\u22124 % why\n",
                               "array real general")),
            (Vector{15, 2, -0.5, 3, 0.25e-100, 0, -4}));
  EXPECT_EQ(matrix_from(market("2.0 2 1\n2.0000000e+00 1.0000000e+00 7\n")),
            two_by_two(0, 0, 7, 0));
}

TEST(MatrixMarket, ReadsTheSameInEveryEncodingAndWithAnyLineEnds) {
  const std::string text = market("% a comment\n\n2 2 2\n1 1 1\n\n2 1 3\n");
  const std::vector<std::string> variants = {with_each(text, '\n', "\r\n"),
                                             with_each(text, '\n', "\r"),
                                             with_each(text, ' ', " \t "),
                                             with_each(text, ' ', "\u00A0"),
                                             with_each(text, 'a', "A"),
                                             "\xEF\xBB\xBF" + text + "\x1A",
                                             "\xFF\xFE" + widened(text, 2, false),
                                             "\xFE\xFF" + widened(text, 2, true),
                                             "\xFF\xFE\0\0"s + widened(text, 4, false),
                                             "\0\0\xFE\xFF"s + widened(text, 4, true)};
  for (const std::string& variant : variants)
    EXPECT_EQ(matrix_from(variant), two_by_two(1, 0, 3, 0));
}

TEST(MatrixMarket, NamesTheFileTheLineAndTheCause) {
  const Refusals refusals = {
      {"", "A.mtx: the file is empty"},
      {"1.5 1\n", "A.mtx: line 1: found \"1.5 1\"; expected a banner"},
      {market("1 1 1\n1 1 1 0\n", "coordinate complex general"), "A.mtx: the values are complex"},
      {market("1 1 1\n", "coordinate real upper"), "line 1: the banner's symmetry is \"upper\""},
      {market(""), "line 2: the number of rows is missing"},
      {market("2 2\n"), "line 2: the number of entries is missing"},
      {market("2 3 0\n", "coordinate real symmetric"), "expected a symmetric one to be square"},
      {market("2 2 1\n0 1 1\n"), "line 3: the row is \"0\"; expected a whole number from 1 to 2"},
      {market("2 2 1\n\n1 3 1\n"), "line 4: the column is \"3\""},
      {market("2 2 1\n1 1\n"), "line 3: the value is missing"},
      {market("2 2 1\n1 1 1,5\n"),
       "line 3: the value is \"1,5\"; expected a number, with no comma"},
      {market("2 2 1\n1 1 nan\n"), "line 3: the value is \"nan\"; expected a finite number"},
      {market("2 2 1\n1 1 1e999\n"), "expected a finite number"},
      {market("1 1 2\n1 1 1e308\n1 1 1e308\n"), "expected a finite value"},
      {market("2 2 1\n1 1 1 0\n"), "line 3: \"0\" follows the last value"},
      {market("2 2 2\n1 1 1\n"), "line 2: the header announces 2 entries, but the file has 1"},
      {market("2 2 1\n1 1 1\n2 2 1\n"), "announces 1 entries, but the file has 2"},
      {market("2 2\n1 2\n3 4\n", "array real general"), "line 3: \"2\" follows the last value"},
      {"PK\3\4 and so on", "a zip archive"},
      {"abc\0def"s, "zero bytes"},
      {widened(market("1 1 0\n"), 2, false), "If it is UTF-16, save it with a byte-order mark"},
      {widened(market("1 1 0\n"), 2, true), "If it is UTF-16, save it with a byte-order mark"},
      {"\xFF\xFE%", "ends in the middle of a character"}};
  for (const auto& refusal : refusals) {
    EXPECT_TRUE(throws<InputError>(refusal.second, [&] { return matrix_from(refusal.first); }));
  }
  const Scratch scratch;
  EXPECT_TRUE(throws<InputError>("absent.mtx: cannot open the file",
                                 [&] { return read_matrix(scratch.path("absent.mtx")); }));
  EXPECT_TRUE(throws<InputError>("is a folder", [&] { return read_matrix(scratch.path("")); }));
}

TEST(MatrixMarket, NeverDoublesASymmetricFileThatListsBothTriangles) {
  const std::string_view kind = "coordinate real symmetric";
  EXPECT_TRUE(throws<InputError>(
      "line 5: the banner declares a symmetry, but both triangles are listed, as in (2, 1)",
      [&] { return matrix_from(market("2 2 3\n1 1 1\n2 1 3\n1 2 3\n", kind)); }));
  EXPECT_EQ(matrix_from(market("3 3 2\n2 1 3\n2 3 4\n", kind)),
            matrix_from(market("3 3 2\n2 1 3\n3 2 4\n", kind)));
}

TEST(MatrixMarket, RefusesAbsurdHeadersBeforeAllocating) {
  for (const std::string& text :
       {market("9 9 900000000000000\n1 1 1\n"), market("2000000000 2000000000 1\n1 1 1\n"),
        market("2000000000 2000000000\n1\n", "array real general")}) {
    EXPECT_TRUE(throws<LimitError>("line 2: a ", [&] { return matrix_from(text); }));
  }
  EXPECT_TRUE(throws<InputError>("from 0 to 2147483646",
                                 [] { return matrix_from(market("9000000000 1 1\n1 1 1\n")); }));
}

TEST(MatrixMarket, CountsLinesAcrossBlocksAndThreads) {
  std::string body = "1 1 30001\n";
  for (int k = 0; k < 30000; ++k) body += "1 1 1\n";
  for (const int threads : {1, 3}) {
    const ThreadScope scope(threads);
    const std::string text = with_each(market(body), '\n', "\r\n");
    EXPECT_EQ(matrix_from(text + "1 1 1").at(0, 0), 30001);
    EXPECT_TRUE(throws<InputError>("line 30003:", [&] { return matrix_from(text + "1 1 x"); }));
  }
}

TEST(MatrixMarket, CountsALineEndOfTwoBytesOnceWhereverABlockEnds) {
  for (std::size_t length = 4040; length < 4060; ++length) {
    const std::string text = market('%' + std::string(length, ' ') + "\n1 1 1\n1 1 x\n");
    EXPECT_TRUE(
        throws<InputError>("line 4:", [&] { return matrix_from(with_each(text, '\n', "\r\n")); }));
  }
}

/// "rows columns entries", and then each entry from 1.
Csr expected_matrix(const std::string& path) {
  std::istringstream text(bytes_of(path));
  Index rows = 0;
  Index cols = 0;
  std::size_t count = 0;
  text >> rows >> cols >> count;
  std::vector<Triplet> entries(count);
  for (Triplet& entry : entries) {
    text >> entry.row >> entry.column >> entry.value;
    --entry.row;
    --entry.column;
  }
  return csr_from_triplets(rows, cols, entries);
}

/// Checks one line of a manifest: file, banner, shape, entries, reference, an equal file.
void check_public_file(const std::string& folder, const std::string& line) {
  std::vector<std::string> cells;
  std::istringstream row(line);
  for (std::string cell; std::getline(row, cell, '\t');) cells.push_back(cell);
  SCOPED_TRACE(cells[0]);
  const auto read = [&] { return read_matrix(folder + cells[0]); };
  if (cells[1].find("complex") != std::string::npos) {
    EXPECT_TRUE(throws<InputError>("complex", read));
    return;
  }
  const Csr matrix = sparse(dense(read()));
  EXPECT_GT(matrix.entries(), 0);
  if (cells[2] != "-") {
    EXPECT_EQ(matrix, expected_matrix(folder + "expected/" + cells[0] + ".txt"));
  } else if (cells[5] != "-") {
    EXPECT_EQ(matrix, read_matrix(folder + cells[5]));
  }
}

TEST(MatrixMarket, ReadsThePublicTestFilesAsTheirManifestsExpect) {
  UNWEAVE_REQUIRE_DATA("matrix-market");
  int files = 0;
  for (const char* set : {"/fast_matrix_market/", "/scipy/"}) {
    const std::string folder = data_path("matrix-market") + set;
    std::istringstream manifest(bytes_of(folder + "MANIFEST.tsv"));
    std::string line;
    for (std::getline(manifest, line); std::getline(manifest, line); ++files) {
      check_public_file(folder, line);
    }
  }
  EXPECT_GT(files, 70);
}

TEST(Columns, ReadsPlainColumnsAndCsv) {
  const Array expected{2, 2, {1, 2.5, 3, -4}};
  for (const char* text : {"1 2.5\n3\t-4", "1,2.5\r\n3, -4\r\n", "x;y\n1;2.5;;\n;;\n3;-4\n",
                           "Title\n\nx,y\n1,2.5\n3,-4",
                           "\"x\",\"y\"\n\"1\",\"2.5\"\n\"3\",\"-4\"\n", ",x,y\n0,1,2.5\n1,3,-4\n",
                           "# x y\n1 2.5 # first; of two\n3 -4\n", "ID Y X\n7 2.5 1\n8 -4 3\n"}) {
    EXPECT_EQ(array_from(text), expected) << text;
  }
  EXPECT_EQ(vector_from("1\n2\n3\n"), (Vector{1, 2, 3}));
  EXPECT_EQ(vector_from("1, 2, 3"), (Vector{1, 2, 3}));
}

TEST(Columns, RefusesWhatIsAmbiguous) {
  const Refusals refusals = {{"1 2\n3\n", "line 2: \"3\" has 1 values; expected 2, as on line 1"},
                             {"1,5;2\n", "line 1: a value is \"1,5\""},
                             {"1,5\n2,5\n", "no decimal commas"},
                             {"1,,2\n", "line 1: a value is missing"},
                             {"1x\n2\n", "line 1: a value is \"1x\""},
                             {"NaN\n2\n", "line 1: a value is \"NaN\""},
                             {"b\n#N/A\n1\n", "line 2: a value is \"#N/A\""},
                             {"x,y\n\"#WERT!\",1\n2,3\n", "line 2: a value is \"#WERT!\""},
                             {"1\n#DIV/0!\n", "line 2: a value is \"#DIV/0!\""},
                             {"x,y\n1,\n2,\n", "line 1 names 2 columns, but line 2 has 1 values"},
                             {"\x1B[0m" + market("1 1\n1\n", "array real general"),
                              "line 1: the Matrix Market banner is damaged"},
                             {"b\n", "the file has no numbers"}};
  for (const auto& refusal : refusals) {
    EXPECT_TRUE(throws<InputError>(refusal.second, [&] { return vector_from(refusal.first); }));
  }
}

TEST(FieldFile, ReadsNamesInTheOrderTheyAppear) {
  for (const char* text :
       {"u\np\nu\n", "u p u", "u, p,u,\n", "3\nu\np\nu", "# rows\n\"u\";'p';u"}) {
    const Labels labels = labels_from(text, 3);
    EXPECT_EQ(labels.names, (std::vector<std::string>{"u", "p"})) << text;
    EXPECT_EQ(labels.of_row, (std::vector{0, 1, 0})) << text;
  }
  EXPECT_EQ(labels_from("\xFF\xFE\xC0\x03 \0\x35\xD8\x62\xDC"s, 2).names,
            (std::vector<std::string>{"\u03C0", "\U0001D462"}));
}

TEST(FieldFile, OrdersNumberedFieldsByValue) {
  for (const std::string& text : {"10 2 10"s, "3\n10\n2\n10\n"s, "1.0e+01\n2.0\n10\n"s,
                                  market("3 1\n10\n2\n10\n", "array integer general")}) {
    const Labels labels = labels_from(text, 3);
    EXPECT_EQ(labels.names, (std::vector<std::string>{"2", "10"})) << text;
    EXPECT_EQ(labels.of_row, (std::vector{1, 0, 1})) << text;
  }
  EXPECT_EQ(labels_from("2 0 1", 3).of_row, (std::vector{2, 0, 1}));
}

TEST(FieldFile, RefusesWhatDoesNotFitTheMatrix) {
  const Refusals refusals = {
      {"u p", "fields.txt: there are 2 labels; the matrix has 3 rows"},
      {"0\n1\n0\n1", "if \"0\" on line 1 is a heading, remove it or write FILE:0"},
      {"0\n0.5\n1", "line 2: a label is \"0.5\""},
      {"u\nu\np\xE9", "line 3: a label is \"p\\xE9\""},
      {"\n", "the file has no labels"}};
  for (const auto& refusal : refusals) {
    EXPECT_TRUE(throws<InputError>(refusal.second, [&] { return labels_from(refusal.first, 3); }));
  }
  // The count of a file that is one label short is not taken for a field.
  EXPECT_TRUE(throws<InputError>("there are 20 labels", [] {
    return labels_from("20" + with_each(std::string(20, 'x'), 'x', " 1"), 21);
  }));
}

TEST(Writers, BringEveryDoubleBackInEveryFormat) {
  const Scratch scratch;
  const ThreadScope scope(3);
  Csr matrix = laplacian({150, 150, 1});
  matrix.values = random_vector(static_cast<Index>(matrix.entries()), 1);
  using Limits = std::numeric_limits<double>;
  const Array array{2, 3, {0.1, 1.0 / 3, Limits::max(), Limits::denorm_min(), -1e-300, 0}};
  for (const char* name : {"a.mtx", "a.mtx.gz", "a.petsc", "a.petsc.gz"}) {
    const std::string path = scratch.path(name);
    write_matrix(path, matrix);
    EXPECT_EQ(read_matrix(path), matrix) << name;
    write_array(path, array);
    EXPECT_EQ(read_array(path), array) << name;
    write_vector(path, array.values);
    EXPECT_EQ(read_vector(path), array.values) << name;
  }
  write_vector(scratch.path("x.mtx"), Vector{0.1});
  EXPECT_EQ(bytes_of(scratch.path("x.mtx")),
            market("1 1\n1.0000000000000001e-01\n", "array real general"));
  write_labels(scratch.path("fields.txt"), {{"u", "p"}, {0, 1, 0}});
  EXPECT_EQ(bytes_of(scratch.path("fields.txt")), "u\np\nu\n");
}

TEST(Writers, LeaveTheOldFileAloneUnlessTheyFinish) {
  const Scratch scratch;
  const std::string path = scratch.write("fields.txt", "old");
  EXPECT_TRUE(throws<InputError>("row 1 has", [&] { write_labels(path, {{"u"}, {0, 5}}); }));
  EXPECT_TRUE(throws<InputError>("one word", [&] { write_labels(path, {{"a b"}, {0}}); }));
  OutputFile(path).write("abandoned");
  EXPECT_TRUE(throws<InputError>("cannot be written as .npy", [&] {
    write_labels(scratch.path("fields.npy"), {{"u"}, {0}});
  }));
  require_writable(scratch.path("new.txt"));
  EXPECT_EQ(bytes_of(path), "old");
  EXPECT_EQ(scratch.files(), std::vector{"fields.txt"s});
  EXPECT_TRUE(throws<InputError>("absent/x.mtx: cannot write the file",
                                 [&] { require_writable(scratch.path("absent/x.mtx")); }));
}

TEST(Writers, KeepTheLinkAndThePermissionsOfAFileThatTheyReplace) {
  const Scratch scratch;
  const std::string path = scratch.write("target", "old");
  ASSERT_EQ(chmod(path.c_str(), 0600), 0);
  ASSERT_EQ(symlink(path.c_str(), scratch.path("link").c_str()), 0);
  write_file(scratch.path("link"), "new");
  EXPECT_EQ(bytes_of(path), "new");
  struct stat status {};
  ASSERT_EQ(stat(path.c_str(), &status), 0);
  EXPECT_EQ(status.st_mode & 0777U, 0600U);
}

TEST(Writers, NeverReplaceAFileThatIsOpenForAppending) {
  const Scratch scratch;
  const std::string path = scratch.write("log", "before\n");
  const int log = open(path.c_str(), O_WRONLY | O_APPEND);
  ASSERT_GE(log, 0);
  EXPECT_TRUE(throws<InputError>("is being added to this file", [&] { write_file(path, "lost"); }));
  const std::string descriptor = fmt::format("/dev/fd/{}", log);
  ASSERT_EQ(symlink(descriptor.c_str(), scratch.path("link").c_str()), 0);
  require_writable(descriptor);
  write_file(descriptor, "one\n");
  write_file(scratch.path("link"), "two\n");
  EXPECT_EQ(write(log, "after\n", 6), 6);
  close(log);
  EXPECT_EQ(bytes_of(path), "before\none\ntwo\nafter\n");
}

TEST(Gzip, RefusesAFileThatIsCutShort) {
  const Scratch scratch;
  write_matrix(scratch.path("A.mtx.gz"), laplacian({20, 20, 1}));
  const std::string packed = bytes_of(scratch.path("A.mtx.gz"));
  ASSERT_TRUE(packed.starts_with("\x1F\x8B"));
  EXPECT_TRUE(throws<InputError>("gzip data is cut short",
                                 [&] { return matrix_from(packed.substr(0, packed.size() - 3)); }));
}

TEST(Spe10, ReadsThePublishedFile) {
  UNWEAVE_REQUIRE_DATA("spe10/spe_perm.dat.gz");
  const std::vector<double> values = read_spe10_permeability(data_path("spe10/spe_perm.dat.gz"));
  ASSERT_EQ(values.size(), 3 * 60 * 220 * 85);
  EXPECT_EQ(values[0], 18.2808);
  EXPECT_EQ(values[6], 6.44345);
  EXPECT_EQ(values[60 * 220 * 85], values[0]) << "ky equals kx";
}

TEST(Spe10, RefusesAnotherFile) {
  const auto read = [](const char* text) {
    return read_spe10_permeability(Scratch().write("k", text));
  };
  EXPECT_TRUE(throws<InputError>("has 3 values; expected 3366000", [&] { return read("1 2\n3"); }));
  EXPECT_TRUE(throws<InputError>("line 2: a permeability is -3", [&] { return read("1 2\n-3"); }));
}

}  // namespace
}  // namespace unweave::test
