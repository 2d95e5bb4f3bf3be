#include <zlib.h>

#include <string>

#include "base/status.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "server/net/address.h"
#include "server/net/decompressor.h"

namespace barrow {
namespace {

using testing::HasSubstr;

TEST(AddressTest, SplitsAtTheLastColon) {
  const absl::StatusOr<Address> address = Address::Parse("[::1]:7470");
  ASSERT_TRUE(address.ok());
  EXPECT_EQ(address->BareHost(), "::1");
  EXPECT_EQ(address->port, 7470);
}

TEST(AddressTest, NeedsAHostAndAPort) {
  for (const char* text : {"", "7470", ":7470", "a:", "a:b", "a:-1", "a:65536"})
    EXPECT_TRUE(absl::IsInvalidArgument(Address::Parse(text).status())) << text;
}

TEST(AddressTest, KnowsLoopback) {
  for (const char* host : {"localhost", "127.0.0.1", "127.9.8.7", "[::1]"})
    EXPECT_TRUE((Address{host, 1}).IsLoopback()) << host;
  for (const char* host : {"0.0.0.0", "[::]", "128.0.0.1", "127.example"})
    EXPECT_FALSE((Address{host, 1}).IsLoopback()) << host;
}

std::string Deflated(const std::string& plain) {
  uLongf size = compressBound(plain.size());
  std::string packed(size, '\0');
  compress(reinterpret_cast<Bytef*>(packed.data()), &size,
           reinterpret_cast<const Bytef*>(plain.data()), plain.size());
  return packed.substr(0, size);
}

// Feeds `packed` in pieces of `step` bytes.
absl::StatusOr<std::string> Decompress(Compression compression,
                                       absl::string_view packed, size_t step) {
  const auto decompressor = Decompressor::Create(compression);
  std::string plain;
  const auto append = [&](absl::string_view bytes) {
    plain += std::string(bytes);
    return absl::OkStatus();
  };
  for (size_t start = 0; start < packed.size(); start += step)
    RETURN_IF_ERROR(decompressor->Feed(packed.substr(start, step), append));
  RETURN_IF_ERROR(decompressor->Finish());
  return plain;
}

// "abc" in a meta-block that is not compressed, and then an empty last one.
constexpr absl::string_view kBrotliAbc(
    "\x0b\x01\x80"
    "abc\x03",
    7);

TEST(DecompressorTest, TheResultDoesNotDependOnThePieces) {
  // These sizes end at, and next to, the end of the decompressor's own buffer.
  for (const size_t size : {0, 1, 32767, 32768, 32769, 65536}) {
    const std::string plain(size, 'x');
    for (const size_t step : {1, 7, 100000}) {
      EXPECT_EQ(
          Decompress(Compression::kZlib, Deflated(plain), step).value_or("?"),
          plain);
    }
  }
}

TEST(DecompressorTest, ReadsMembersThatFollowOneAnother) {
  const std::string packed = Deflated("one ") + Deflated("two");
  EXPECT_EQ(Decompress(Compression::kZlib, packed, 5).value_or("?"), "one two");
}

TEST(DecompressorTest, ReadsBrotli) {
  EXPECT_EQ(Decompress(Compression::kBrotli, kBrotliAbc, 2).value_or("?"),
            "abc");
}

TEST(DecompressorTest, ReportsInputThatIsCutShort) {
  std::string packed = Deflated("some text");
  packed.pop_back();
  EXPECT_THAT(Decompress(Compression::kZlib, packed, 5).status().ToString(),
              HasSubstr("cut short"));
  EXPECT_THAT(Decompress(Compression::kBrotli, kBrotliAbc.substr(0, 5), 5)
                  .status()
                  .ToString(),
              HasSubstr("cut short"));
}

TEST(DecompressorTest, ReportsDamage) {
  std::string packed = Deflated("some text");
  packed.back() ^= 1;
  EXPECT_THAT(Decompress(Compression::kZlib, packed, 5).status().ToString(),
              HasSubstr("damaged"));
}

TEST(DecompressorTest, StopsWhenTheSinkFails) {
  size_t passed_on = 0;
  const auto refuse = [&](absl::string_view bytes) {
    passed_on += bytes.size();
    return absl::ResourceExhaustedError("enough");
  };
  const absl::Status status =
      Decompressor::Create(Compression::kZlib)
          ->Feed(Deflated(std::string(4 << 20, 'x')), refuse);
  EXPECT_EQ(status.message(), "enough");
  EXPECT_LT(passed_on, 100'000);
}

}  // namespace
}  // namespace barrow
