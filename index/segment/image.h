#ifndef BARROW_INDEX_SEGMENT_IMAGE_H_
#define BARROW_INDEX_SEGMENT_IMAGE_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "base/job.h"
#include "index/buffer.h"

// An image is the bytes of a segment or a generation. They are the same on the
// heap and in a file, so a file is used by mapping it, with nothing to parse.
//
// An image is a row of sections, each an array of plain values. A section is a
// header of 64 bytes, which starts with the array's size in bytes, and then the
// array. Each header is aligned to 64 bytes. Sections have no names: they are
// read in the order in which they were added.

namespace barrow {

// Raise it with any change in what an image holds. Files of another version are
// made again.
inline constexpr uint32_t kImageVersion = 3;

// Immutable, and cheap to copy.
class Image {
 public:
  class Builder;
  class Reader;

  struct File {
    std::string path;
    uint64_t checksum = 0;
  };

  // Maps a file, and reads all of it once. Fails with DATA_LOSS if it is
  // missing, or does not have that checksum.
  static absl::StatusOr<Image> Map(const File& file, Job& job);

  absl::string_view bytes() const;
  absl::StatusOr<uint64_t> Checksum(Job& job) const;

  // Null if the image is on the heap.
  std::shared_ptr<const File> file() const;
  // Whether the mapped file has since been written to, replaced or removed.
  bool FileChanged() const;

 private:
  struct Memory;

  explicit Image(std::shared_ptr<const Memory> memory)
      : memory_(std::move(memory)) {}
  // Makes the bytes that follow the last section writable, and returns their
  // number. They cost no memory until they are used.
  size_t OpenSpare() const;

  std::shared_ptr<const Memory> memory_;
};

// Decides where a new image lives: it returns the image itself, or the same
// bytes in a mapped file.
using ImageKeeper = std::function<Image(Image)>;

class Image::Builder {
 public:
  template <typename T>
  void Add(std::vector<T> values) {
    static_assert(std::is_trivially_copyable_v<T>);
    const auto owner = std::make_shared<std::vector<T>>(std::move(values));
    sections_.push_back({owner, std::as_bytes(std::span(*owner))});
  }

  template <typename T>
  void AddOne(const T& value) {
    Add(std::vector<T>{value});
  }

  Image Finish();

 private:
  struct Section {
    std::shared_ptr<const void> owner;
    std::span<const std::byte> bytes;
  };

  std::vector<Section> sections_;
};

// What it returns is valid for as long as a copy of the image lives.
class Image::Reader {
 public:
  explicit Reader(const Image& image) : image_(image) {}

  template <typename T>
  std::span<const T> Next() {
    const std::span<const std::byte> bytes = NextBytes();
    return {reinterpret_cast<const T*>(bytes.data()), bytes.size() / sizeof(T)};
  }

  template <typename T>
  T NextOne() {
    return Next<T>()[0];
  }

  // The last section, as an array that can grow for a while without a copy.
  // Growing changes neither the image nor its file. At most one reader of an
  // image may call this.
  template <typename T>
  AppendOnly<T> Last() {
    const std::span<const T> values = Next<T>();
    const size_t capacity = values.size() + image_.OpenSpare() / sizeof(T);
    std::shared_ptr<T> data(image_.memory_, const_cast<T*>(values.data()));
    return {std::move(data), values.size(), capacity};
  }

 private:
  std::span<const std::byte> NextBytes();

  const Image& image_;
  size_t offset_ = 0;
};

// XXH3. It is the same on every machine, so images may depend on it.
uint64_t StableHash(absl::string_view bytes);

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_IMAGE_H_
