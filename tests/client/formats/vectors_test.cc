#include <cmath>
#include <random>

#include "client/formats/embeddings.h"
#include "client/formats/npy.h"
#include "tests/client/formats/read.h"

namespace barrow {
namespace {

struct Imported {
  Strings words;
  std::vector<float> values;
  std::string error;
  Strings warnings;
};

Imported Import(const std::string& bytes) {
  Meter meter;
  const auto reader = EmbeddingsReader::Open(Input::OfText(bytes), "v", meter);
  if (!reader.ok()) return {.error = std::string(reader.status().message())};
  v1::Embeddings batch;
  const absl::Status status = (*reader)->Next(SIZE_MAX, batch).status();
  const auto& values = batch.vectors().values();
  return {{batch.words().begin(), batch.words().end()},
          {values.begin(), values.end()},
          std::string(status.message()),
          (*reader)->Warnings()};
}

// word2vec's binary format, with random vectors.
std::string Binary(const Strings& words, int dimension, const char* row_end,
                   std::mt19937& random) {
  std::normal_distribution<float> coordinate(0, 0.3F);
  std::string bytes = absl::StrCat(words.size(), " ", dimension, "\n");
  for (const std::string& word : words) {
    bytes += word + " ";
    for (int k = 0; k < dimension; ++k) {
      const float value = coordinate(random);
      bytes.append(reinterpret_cast<const char*>(&value), sizeof(value));
    }
    bytes += row_end;
  }
  return bytes;
}

TEST(BinaryVectorsTest, ATokenWithASpaceIsNamed) {
  std::mt19937 random(1);
  for (const std::string token : {"new york", "vitamin a", "big red",
                                  "são paulo", "new hampshire", "a b c"}) {
    for (const int dimension : {3, 50}) {
      for (const char* row_end : {"", "\n"}) {
        for (int place = 0; place < 3; ++place) {
          Strings words = {"one", "two", "three"};
          words[place] = token;
          EXPECT_THAT(Import(Binary(words, dimension, row_end, random)).error,
                      AllOf(HasSubstr(absl::StrCat("entry ", place + 1)),
                            HasSubstr('"' + token + '"'),
                            HasSubstr("no space in a token")));
        }
      }
    }
  }
}

TEST(BinaryVectorsTest, VectorsThatStartLikeTextAreNotBlamed) {
  std::mt19937 random(2);
  const Strings words(100'000, "word");
  for (const char* row_end : {"", "\n"}) {
    const Imported read = Import(Binary(words, 2, row_end, random));
    EXPECT_EQ(read.error, "");
    EXPECT_EQ(read.words.size(), words.size());
  }
}

TEST(TextVectorsTest, AHeaderLetsATokenEndInANumber) {
  const Imported read =
      Import("3 2\nwindows 7 0.5 0.25\nx 1.0 2.0\nnew york 3.0 4.0\n");
  EXPECT_THAT(read.words, ElementsAre("windows 7", "x", "new york"));
  EXPECT_THAT(read.values, ElementsAre(0.5, 0.25, 1, 2, 3, 4));
  EXPECT_THAT(read.warnings, ElementsAre(HasSubstr("\"windows 7\" on line 2")));
}

TEST(TextVectorsTest, ANumberThatMayBeACoordinateFailsWithAHint) {
  for (const char* file :
       {"1 2\nweb 2.0 0.5 0.25\n", "x 0.1 0.2\nwindows 7 0.5 0.25\n",
        "windows 7 0.5 0.25\nx 0.1 0.2\n"})
    EXPECT_THAT(Import(file).error, HasSubstr("token with a space")) << file;
}

TEST(NpyTest, HalfFloatsAreReadExactly) {
  const std::string header = "{'descr': '>f2', 'shape': (5,), }\n";
  const std::string bytes =
      std::string("\x93NUMPY\1\0", 8) + static_cast<char>(header.size()) +
      '\0' + header +
      std::string("\x3c\x00\xc1\x00\x00\x01\x7b\xff\xfc\x00", 10);
  absl::StatusOr<NpyReader> reader = NpyReader::Open(Input::OfText(bytes));
  ASSERT_EQ(reader.status(), absl::OkStatus());
  for (const double expected : {1.0, -2.5, 0x1p-24, 65504.0, -HUGE_VAL})
    EXPECT_EQ(reader->NextNumber().value_or(0), expected);
}

}  // namespace
}  // namespace barrow
