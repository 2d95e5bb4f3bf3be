#include <archive.h>
#include <archive_entry.h>

#include <string>
#include <vector>

#include "tests/client/formats/read.h"

namespace barrow {
namespace {

constexpr size_t kTarEndMarkBytes = 1024;

struct Item {
  enum Kind : uint8_t { kFile, kHardLink, kSymbolicLink, kPipe };

  std::string name;
  std::string content;  // Or a link's target.
  Kind kind = kFile;
};

void Append(archive* writer, const Item& item) {
  archive_entry* entry = archive_entry_new();
  archive_entry_set_pathname(entry, item.name.c_str());
  archive_entry_set_filetype(entry, AE_IFREG);
  if (item.kind == Item::kFile) {
    archive_entry_set_size(entry, std::ssize(item.content));
  } else if (item.kind == Item::kHardLink) {
    archive_entry_set_hardlink(entry, item.content.c_str());
  } else if (item.kind == Item::kSymbolicLink) {
    archive_entry_set_filetype(entry, AE_IFLNK);
    archive_entry_set_symlink(entry, item.content.c_str());
  } else {
    archive_entry_set_filetype(entry, AE_IFIFO);
  }
  EXPECT_EQ(archive_write_header(writer, entry), ARCHIVE_OK);
  if (item.kind == Item::kFile)
    archive_write_data(writer, item.content.data(), item.content.size());
  archive_entry_free(entry);
}

std::string Packed(const char* format, const std::vector<Item>& items,
                   const char* filter = nullptr) {
  std::string bytes(1 << 16, '\0');
  size_t used = 0;
  archive* writer = archive_write_new();
  archive_write_set_format_by_name(writer, format);
  if (filter != nullptr) archive_write_add_filter_by_name(writer, filter);
  archive_write_set_bytes_in_last_block(writer, 1);
  archive_write_open_memory(writer, bytes.data(), bytes.size(), &used);
  for (const Item& item : items) Append(writer, item);
  archive_write_free(writer);
  bytes.resize(used);
  return bytes;
}

TEST(ArchiveTest, WhatIsNoFileInATarIsNamedInAWarning) {
  const Outcome read =
      Read("x.tar", Packed("ustar", {{"a.txt", "one"},
                                     {"b.txt", "a.txt", Item::kHardLink},
                                     {"c.txt", "a.txt", Item::kSymbolicLink},
                                     {"d.txt", "", Item::kPipe},
                                     {".e", "a.txt", Item::kHardLink}}));
  EXPECT_THAT(read.ids, ElementsAre("a.txt"));
  EXPECT_THAT(
      read.warnings,
      ElementsAre("x.tar/b.txt: skipped, since it is a link to \"a.txt\"",
                  "x.tar/c.txt: skipped, since it is a link to \"a.txt\"",
                  StartsWith("x.tar/d.txt: skipped")));
}

TEST(ArchiveTest, ALinkInAZipIsNotADocument) {
  const Outcome read =
      Read("x.zip", Packed("zip", {{"b.txt", "a.txt", Item::kSymbolicLink},
                                   {"a.txt", "one"}}));
  EXPECT_THAT(read.ids, ElementsAre("a.txt"));
  EXPECT_THAT(read.warnings, ElementsAre(StartsWith("x.zip/b.txt: skipped")));
}

TEST(ArchiveTest, ALinkInACutZipIsNotReadInSilence) {
  const std::string whole = Packed(
      "zip", {{"b.txt", "a.txt", Item::kSymbolicLink}, {"a.txt", "one"}});
  for (size_t size = whole.find("PK\1\2"); size < whole.size(); ++size) {
    EXPECT_THAT(Read("x.zip", whole.substr(0, size)).warnings,
                testing::Contains(HasSubstr("link")))
        << size << " of " << whole.size() << " bytes";
  }
}

TEST(ArchiveTest, NoCutGoesUnreported) {
  const std::vector<Item> items = {{"a.txt", "one"}, {"b.txt", "two"}};
  const std::string tar = Packed("ustar", items);
  const std::string files[] = {tar.substr(0, tar.size() - kTarEndMarkBytes + 1),
                               Packed("zip", items),
                               Packed("ustar", items, "gzip"),
                               Packed("ustar", items, "bzip2"),
                               Packed("ustar", items, "zstd"),
                               Packed("ustar", items, "lz4")};
  for (const std::string& whole : files) {
    for (size_t size = 0; size < whole.size(); ++size) {
      const Outcome read = Read("x", whole.substr(0, size));
      EXPECT_FALSE(read.failures.empty() && read.warnings.empty())
          << size << " of " << whole.size() << " bytes";
    }
  }
}

TEST(ArchiveTest, AWholeArchiveDrawsNoWarning) {
  for (const char* format : {"ustar", "gnutar", "pax", "zip"}) {
    const Outcome read = Read("x", Packed(format, {{"a.txt", "one"}}));
    EXPECT_THAT(read.texts, ElementsAre("one")) << format;
    EXPECT_THAT(read.warnings, IsEmpty()) << format;
  }
}

TEST(ArchiveTest, ASecondTarAfterTheFirstIsNotDroppedInSilence) {
  const std::string tar = Packed("ustar", {{"a.txt", "one"}});
  EXPECT_THAT(Read("x.tar", tar + tar).warnings,
              ElementsAre(HasSubstr("was not read")));
}

TEST(ArchiveTest, ZipNamesThatAreNotUtf8AreInCodePage437) {
  std::string zip = Packed("zip", {{"gr##e.txt", "one"}});
  for (size_t at = zip.find("gr##"); at != std::string::npos;
       at = zip.find("gr##"))
    zip.replace(at, 4, "gr\x81\xe1");
  EXPECT_THAT(Read("x.zip", zip).ids, ElementsAre("grüße.txt"));
}

TEST(ArchiveTest, ZstdMayStartWithASkippableFrame) {
  const std::string skippable("\x50\x2a\x4d\x18\4\0\0\0size", 12);
  const std::string frame = Packed("raw", {{"x", "{\"id\": 1}\n"}}, "zstd");
  EXPECT_THAT(Read("x.jsonl.zst", skippable + frame + skippable + frame).ids,
              ElementsAre("1", "1"));
}

}  // namespace
}  // namespace barrow
