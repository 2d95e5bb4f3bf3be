#include "client/formats/encoding.h"

#include "tests/client/formats/read.h"

namespace barrow {
namespace {

std::string Utf16(std::u16string_view text) {
  std::string bytes = "\xff\xfe";
  for (const char16_t unit : text) {
    bytes += static_cast<char>(unit & 0xff);
    bytes += static_cast<char>(unit >> 8);
  }
  return bytes;
}

TEST(EncodingTest, ABrokenByteInUtf8FailsItsRowAlone) {
  const Outcome read =
      Read("t.csv", "id,text\né1,a\xe9 b\né2,naïve\n3,\"x\ny\xc3\"\n4,z\n");
  EXPECT_THAT(read.ids, ElementsAre("é2", "4"));
  EXPECT_THAT(read.failures,
              ElementsAre(StartsWith("t.csv:2: it is not valid in the file"),
                          StartsWith("t.csv:4: it is not valid in the file")));
  EXPECT_THAT(read.warnings, IsEmpty());
}

TEST(EncodingTest, ABrokenByteMayComeLongBeforeTheFirstSoundCharacter) {
  const std::string gap(1 << 20, '\n');
  const Outcome read = Read("t.csv", "id,text\n1,a\xff\n" + gap + "2,é\n");
  EXPECT_THAT(read.texts, ElementsAre("é"));
  EXPECT_THAT(read.failures, ElementsAre(StartsWith("t.csv:2: ")));
}

TEST(EncodingTest, Windows1252MayShowItselfAfterAnyAmountOfAscii) {
  const std::string row = "1," + std::string(1 << 20, 'a') + "\r\n";
  std::string file = "id,text\r\n";
  for (int k = 0; k < 20; ++k) file += row;
  const Outcome read = Read("t.csv", file + "2,caf\xe9 \x80\r\n");
  ASSERT_EQ(read.texts.size(), 21U);
  EXPECT_EQ(read.texts.back(), "café €");
  EXPECT_THAT(read.warnings,
              ElementsAre(AllOf(StartsWith("t.csv:22: "), HasSubstr("1252"))));
}

TEST(EncodingTest, ARowOfWindows1252ThatIsAlsoUtf8FollowsItsFile) {
  const Outcome read = Read("t.csv", "id,text\n1,Fu\xdf\x93\n2,Gr\xfc\xdf t\n");
  EXPECT_THAT(read.texts, ElementsAre("Fuß“", "Grüß t"));
}

TEST(EncodingTest, AByteOrderMarkSettlesUtf8) {
  const Outcome read = Read("t.csv", "\xef\xbb\xbfid,text\n1,\xe9 \xe9\n2,b\n");
  EXPECT_THAT(read.ids, ElementsAre("2"));
}

TEST(EncodingTest, JsonIsNeverWindows1252) {
  for (const char* name : {"x.jsonl", "x"}) {
    const Outcome read = Read(name, "{\"id\": \"\xe9\"}\n{\"id\": \"b\"}\n");
    EXPECT_THAT(read.ids, ElementsAre("b"));
    EXPECT_THAT(read.failures, ElementsAre(HasSubstr(":1: it is not valid")));
  }
}

TEST(EncodingTest, HalfAPairInUtf16FailsItsRowAlone) {
  const Outcome read = Read("t.csv", Utf16(u"id,text\n1,a\xd83d\n2,😀\n"));
  EXPECT_THAT(read.texts, ElementsAre("😀"));
  EXPECT_THAT(read.failures, ElementsAre(StartsWith("t.csv:2: ")));
}

TEST(EncodingTest, ANamedEncodingFailsRowsByLineToo) {
  ReadOptions options;
  options.encoding = "shift_jis";
  const Outcome read = Read("t.csv", "id,text\n1,\x93\n2,\x93\xfa\n", options);
  EXPECT_THAT(read.texts, ElementsAre("日"));
  EXPECT_THAT(read.failures, ElementsAre(StartsWith("t.csv:2: ")));
}

TEST(EncodingTest, NoCharacterIsSplitBetweenBlocks) {
  std::string text;
  for (int k = 0; k < 40'000; ++k) text += "é😀x";
  EXPECT_TRUE(Read("a.txt", text).texts == Strings{text});
}

TEST(EncodingTest, ADocumentFailsAtTheLineOfItsBrokenByte) {
  EXPECT_THAT(Read("a.txt", "é\nè\nend\xe2\x82").failures,
              ElementsAre(StartsWith("a.txt:3: ")));
}

TEST(EncodingTest, ABinaryFileDrawsNoWarningOfItsEncoding) {
  const Outcome read = Read("a.txt", std::string("\x89PNG\0\0\0\r", 8));
  EXPECT_THAT(read.failures, ElementsAre(HasSubstr("not a text file")));
  EXPECT_THAT(read.warnings, IsEmpty());
}

}  // namespace
}  // namespace barrow
