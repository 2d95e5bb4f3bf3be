#include <random>

#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "tests/client/formats/read.h"

namespace barrow {
namespace {

constexpr char kReadsBothWays[] =
    "id\ttext\n2\t\"open\n3\tthird\n4\tnail 5\"\n";

ReadOptions WithQuotes(bool quotes) {
  ReadOptions options;
  options.quotes = quotes;
  return options;
}

ReadOptions WithColumns(Strings names) {
  ReadOptions options;
  options.columns = std::move(names);
  return options;
}

Strings RandomTexts(std::mt19937& random, absl::string_view alphabet) {
  Strings texts(1 + random() % 6);
  for (std::string& text : texts) {
    for (size_t left = 1 + random() % 6; left > 0; --left)
      text += alphabet[random() % alphabet.size()];
  }
  return texts;
}

std::string TableOf(const Strings& texts, const std::string& separator,
                    bool quote) {
  std::string table = "id" + separator + "text\n";
  for (const std::string& text : texts) {
    std::string cell = text;
    if (quote) cell = '"' + absl::StrReplaceAll(text, {{"\"", "\"\""}}) + '"';
    absl::StrAppend(&table, "7", separator, cell, "\n");
  }
  return table;
}

// A column of these cells, as JSON.
std::string Typed(const Strings& cells, const ReadOptions& options = {}) {
  std::string table = "id,text,x\n";
  for (const std::string& cell : cells) table += "1,a,\"" + cell + "\"\n";
  const Outcome read = Read("t.csv", table, options);
  EXPECT_THAT(read.failures, IsEmpty());
  return JsonArray(read.records, [](const v1::Record& record) {
    return JsonOf(record.metadata().at("x"));
  });
}

TEST(QuotesTest, StrayQuotesInATsvAreText) {
  const Outcome read =
      Read("t.tsv", "id\ttext\n2\t\"unclosed\n3\tthird\n4\t5\" nail\n5\t\"end");
  EXPECT_THAT(read.texts,
              ElementsAre("\"unclosed", "third", "5\" nail", "\"end"));
  EXPECT_THAT(read.warnings, IsEmpty());
}

TEST(QuotesTest, ATsvThatReadsBothWaysKeepsItsRowsAndWarns) {
  const Outcome read = Read("t.tsv", kReadsBothWays);
  EXPECT_THAT(read.texts, ElementsAre("\"open", "third", "nail 5\""));
  EXPECT_THAT(read.warnings, ElementsAre(AllOf(HasSubstr("lines 2 to 4"),
                                               HasSubstr("--quotes on"))));
}

TEST(QuotesTest, QuotesAroundACellOfATsvAreNotRemovedInSilence) {
  const Outcome read = Read("t.tsv", "id\ttext\n1\t\"To be\"\n2\tplain\n");
  EXPECT_THAT(read.texts, ElementsAre("To be", "plain"));
  EXPECT_THAT(read.warnings, ElementsAre(AllOf(HasSubstr("line 2"),
                                               HasSubstr("--quotes off"))));
}

TEST(QuotesTest, TheFlagSettlesItWithNoWarning) {
  const Outcome on = Read("t.tsv", kReadsBothWays, WithQuotes(true));
  const Outcome off = Read("t.tsv", kReadsBothWays, WithQuotes(false));
  EXPECT_THAT(on.texts, ElementsAre("open\n3\tthird\n4\tnail 5"));
  EXPECT_THAT(off.ids, ElementsAre("2", "3", "4"));
  EXPECT_THAT(on.warnings, IsEmpty());
  EXPECT_THAT(off.warnings, IsEmpty());
}

TEST(QuotesTest, ASpreadsheetsTsvKeepsItsQuotedCells) {
  const Outcome read = Read(
      "t.tsv",
      "id\ttext\tn\n1\t\"a\nb\"\t1\n2\t\"\"\"c\"\"\"\t2\n3\t\"d\te\"\t3\n");
  EXPECT_THAT(read.texts, ElementsAre("a\nb", "\"c\"", "d\te"));
  EXPECT_THAT(read.warnings, IsEmpty());
}

TEST(QuotesTest, OtherRowsShowThatTheWriterQuotes) {
  const Outcome read =
      Read("t.tsv", std::string(kReadsBothWays) + "5\t\"a\nb\"\n");
  EXPECT_THAT(read.ids, ElementsAre("2", "5"));
  EXPECT_THAT(read.warnings, ElementsAre(HasSubstr("lines 2 to 4")));
}

TEST(QuotesTest, OtherRowsShowThatTheWriterDoesNot) {
  const Outcome read = Read("t.tsv", "id\ttext\n1\t\"all\"\n2\t\"a\" b\n");
  EXPECT_THAT(read.texts, ElementsAre("\"all\"", "\"a\" b"));
  EXPECT_THAT(read.warnings, ElementsAre(HasSubstr("line 2 ")));
}

TEST(QuotesTest, RowsThatAreReadAgainKeepTheirLines) {
  EXPECT_THAT(Read("t.tsv", "id\ttext\n1\t\"a\n2\tb\nshort\n3\tc\n").failures,
              ElementsAre(StartsWith("t.tsv:4: the row has 1 cells")));
}

TEST(QuotesTest, AStrayQuoteLosesNothingPastTheLimitOfARecord) {
  ReadOptions options;
  options.most_bytes = 20;
  std::string table = "id\ttext\n1\t\"open\n";
  for (int k = 0; k < 50; ++k) table += "2\tplain\n";
  EXPECT_EQ(Read("t.tsv", table, options).ids.size(), 51U);
}

TEST(QuotesTest, AnOpenQuoteInACsvHeaderFailsTheFile) {
  EXPECT_THAT(Read("t.csv", "id,text,\"size\n1,a,2\n").failures,
              ElementsAre(HasSubstr("--quotes off")));
}

TEST(QuotesTest, AnyQuotedTableIsReadBackOrDrawsAWarning) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 1000; ++trial) {
    const Strings texts = RandomTexts(random, "ab\"\t\n, ");
    EXPECT_EQ(Read("t.csv", TableOf(texts, ",", true)).texts, texts);
    const std::string tsv = TableOf(texts, "\t", true);
    const Outcome read = Read("t.tsv", tsv);
    EXPECT_TRUE(read.texts == texts || !read.warnings.empty()) << tsv;
  }
}

TEST(QuotesTest, NoUnquotedTsvLosesARowInSilence) {
  std::mt19937 random(2);
  for (int trial = 0; trial < 1000; ++trial) {
    const Strings texts = RandomTexts(random, "ab\", ");
    const std::string tsv = TableOf(texts, "\t", false);
    EXPECT_EQ(Read("t.tsv", tsv, WithQuotes(false)).texts, texts);
    const Outcome read = Read("t.tsv", tsv);
    EXPECT_TRUE(read.ids.size() == texts.size() || !read.warnings.empty())
        << tsv;
  }
}

TEST(ColumnsTest, NameATableWithNoHeader) {
  for (const char* name : {"t.tsv", "t.txt", "-"}) {
    EXPECT_THAT(
        Read(name, "0\t\"a, b\n1\tc, d\n", WithColumns({"id", "text"})).texts,
        ElementsAre("\"a, b", "c, d"));
  }
}

TEST(ColumnsTest, TheFirstSeparatorWinsATie) {
  EXPECT_THAT(Read("t.csv", "1;a, b\n", WithColumns({"id", "text"})).texts,
              ElementsAre("a, b"));
}

TEST(ColumnsTest, OneColumnIsTheWholeLine) {
  ReadOptions options = WithColumns({"text"});
  options.queries = true;
  EXPECT_THAT(Read("q.csv", "a, b\nc\n", options).texts,
              ElementsAre("a, b", "c"));
}

TEST(ColumnsTest, AHeaderWithTheSameNamesIsNoRecord) {
  EXPECT_THAT(Read("t.csv", "ID,Text\n1,a\n", WithColumns({"id", "text"})).ids,
              ElementsAre("1"));
}

TEST(ColumnsTest, TheWrongNumberFailsTheFile) {
  const Outcome read =
      Read("t.tsv", "1\ta, b\tx\n2\tc, d\ty\n", WithColumns({"id", "text"}));
  EXPECT_THAT(
      read.failures,
      ElementsAre(HasSubstr("names 2 columns, but line 1 has 3 cells")));
}

TEST(ColumnsTest, MustIncludeTheText) {
  EXPECT_THAT(Read("t.tsv", "1\ta\n", WithColumns({"id", "body"})).failures,
              ElementsAre(AllOf(HasSubstr("--text-field"), HasSubstr("body"))));
}

TEST(ColumnsTest, AreSuggestedWhereThereIsNoHeader) {
  EXPECT_THAT(Read("t.tsv", "1\ta\n").failures,
              ElementsAre(HasSubstr("--columns")));
}

TEST(ColumnsTest, DrawAWarningWhereThereIsNoTable) {
  EXPECT_THAT(Read("x.jsonl", R"({"id": 1})", WithColumns({"id"})).warnings,
              ElementsAre(HasSubstr("--columns was not used")));
}

TEST(ColumnTypeTest, LookalikesKeepTheirColumnAsText) {
  const std::vector<Strings> columns = {
      {"+4930901820", "4930901821"},
      {"+49 309 018 200"},
      {"192.168.100.200"},
      {"192.168.100.200", "172.217.160.142", "10.0.0.1"},
      {"1234e56", "1234567", "7654321"},
      {"10.11.12", "3.0.1"},
      {"10.11.12", "11.12.13", "10.13.16"},
      {"2024.1.2", "2024.1.0"},
      {"1.10", "1.2", "1.2.3"},
      {"007", "12"}};
  for (const Strings& cells : columns)
    EXPECT_EQ(Typed(cells), "[\"" + absl::StrJoin(cells, "\", \"") + "\"]");
}

TEST(ColumnTypeTest, PlainNumbersAreStillNumbers) {
  EXPECT_EQ(Typed({"+5", "1e3", "1.5E+3", "15e-1"}),
            "[5, 1000.0, 1500.0, 1.5]");
  EXPECT_EQ(Typed({"+1200000", "-300"}), "[1200000, -300]");
  EXPECT_EQ(Typed({"1.100.200.250", "2.500.000"}), "[1100200250, 2500000]");
}

TEST(ColumnTypeTest, AnImpossibleDayLeavesTheOthersDates) {
  EXPECT_EQ(Typed({"10.11.12", "31.02.24"}), R"(["2012-11-10", "31.02.24"])");
}

TEST(ColumnTypeTest, AsTextSettlesTheRest) {
  ReadOptions options;
  options.as_text = {"X"};
  EXPECT_EQ(Typed({"1.10", "2.0"}, options), R"(["1.10", "2.0"])");
  EXPECT_EQ(Typed({"01/02/2024"}, options), R"(["01/02/2024"])");
}

TEST(ColumnTypeTest, AsTextWarnsOfAColumnThatIsNotThere) {
  ReadOptions options;
  options.as_text = {"zpi"};
  EXPECT_THAT(Read("t.csv", "id,text,zip\n1,a,2\n", options).warnings,
              ElementsAre(AllOf(HasSubstr("\"zpi\""), HasSubstr("\"zip\""))));
}

TEST(HeaderTest, AMistypedFieldDoesNotTurnATableIntoTextInSilence) {
  ReadOptions options;
  options.text_fields = {"titel"};
  EXPECT_THAT(Read("t.txt", "id,title\n1,a\n", options).warnings,
              ElementsAre(HasSubstr("\"titel\"")));
}

TEST(HeaderTest, AFieldThatMatchesInAnotherCaseDrawsNoWarning) {
  ReadOptions options;
  options.id_field = "key";
  options.text_fields = {"body"};
  const Outcome read = Read("t.csv", "Key,Body\n1,a\n", options);
  EXPECT_THAT(read.texts, ElementsAre("a"));
  EXPECT_THAT(read.warnings, IsEmpty());
}

}  // namespace
}  // namespace barrow
