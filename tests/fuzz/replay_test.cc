#include <filesystem>
#include <fstream>
#include <sstream>

#include "gtest/gtest.h"
#include "tests/fuzz/parsers.h"

namespace barrow {
namespace {

// A seed is a valid input. Any other file once broke its parser.
TEST(ParsersTest, AcceptTheirSeedsAndSurviveEveryPrefixOfTheCorpus) {
  for (const auto& [name, parse] : Parsers()) {
    for (const auto& file :
         std::filesystem::directory_iterator(CORPUS_DIR "/" + name)) {
      std::ostringstream content;
      content << std::ifstream(file.path()).rdbuf();
      const std::string bytes = content.str();
      EXPECT_TRUE(parse(bytes) ||
                  !file.path().filename().string().starts_with("seed"))
          << file;
      for (size_t size = 0; size < bytes.size(); size += 1 + size / 100)
        parse(bytes.substr(0, size));
    }
  }
}

}  // namespace
}  // namespace barrow
