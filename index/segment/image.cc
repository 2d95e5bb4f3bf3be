#include "index/segment/image.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>
#if defined(__x86_64__) && __has_include(<xxh_x86dispatch.h>)
#include <xxh_x86dispatch.h>  // Picks the instruction set at run time.
#endif

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <system_error>
#include <tuple>

#include "absl/cleanup/cleanup.h"
#include "base/status.h"

namespace barrow {
namespace {

// A cache line, which is also the widest vector.
constexpr size_t kHeaderBytes = 64;
// The checksum is the hash of the hashes of pieces of this size, so that the
// pool can share the work.
constexpr size_t kPieceBytes = size_t{2} << 20;
// A mapped image can grow by this fraction of itself.
constexpr size_t kSpareDivisor = 8;

size_t PageBytes() { return sysconf(_SC_PAGESIZE); }

absl::Status FileError(const std::string& path) {
  const std::string cause = std::generic_category().message(errno);
  // These say nothing against the file.
  if (errno == ENOMEM || errno == EMFILE || errno == ENFILE)
    return Exhausted("out of memory or files to map %s: %s", path, cause);
  return Damaged("%s: %s", path, cause);
}

auto StampOf(const struct stat& status) {
  return std::tuple(status.st_ino, status.st_size, status.st_mtim.tv_sec,
                    status.st_mtim.tv_nsec);
}

}  // namespace

struct Image::Memory {
  Memory() = default;
  Memory(const Memory&) = delete;
  Memory& operator=(const Memory&) = delete;
  ~Memory() {
    if (mapped_bytes > 0) munmap(data, mapped_bytes);
  }

  absl::Status Map(int descriptor);

  char* data = nullptr;
  size_t size = 0;
  Buffer<char> heap;
  // The rest is for a file.
  size_t mapped_bytes = 0;  // With the spare ones.
  File file;
  struct stat status {};
};

// Lays the file over the start of a larger, anonymous mapping, whose rest is
// the spare room. The mapping is private, so no write can reach the file.
absl::Status Image::Memory::Map(int descriptor) {
  const size_t total = RoundUp(size + size / kSpareDivisor + 1, PageBytes());
  void* start = mmap(nullptr, total, PROT_NONE,
                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (start == MAP_FAILED) return FileError(file.path);
  data = static_cast<char*>(start);
  mapped_bytes = total;
  if (mmap(data, size, PROT_READ, MAP_PRIVATE | MAP_FIXED, descriptor, 0) ==
      MAP_FAILED)
    return FileError(file.path);
  return absl::OkStatus();
}

absl::StatusOr<Image> Image::Map(const File& file, Job& job) {
  const int descriptor = open(file.path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return FileError(file.path);
  const absl::Cleanup close_file = [descriptor] { close(descriptor); };
  const auto memory = std::make_shared<Memory>();
  memory->file = file;
  if (fstat(descriptor, &memory->status) != 0) return FileError(file.path);
  memory->size = memory->status.st_size;
  RETURN_IF_ERROR(memory->Map(descriptor));
  Image image(memory);
  ASSIGN_OR_RETURN(const uint64_t checksum, image.Checksum(job));
  if (checksum != file.checksum)
    return Damaged("%s: the checksum does not match", file.path);
  return image;
}

absl::string_view Image::bytes() const {
  return {memory_->data, memory_->size};
}

size_t Image::OpenSpare() const {
  if (memory_->mapped_bytes == 0) return 0;
  const size_t last_page = memory_->size / PageBytes() * PageBytes();
  const bool writable =
      mprotect(memory_->data + last_page, memory_->mapped_bytes - last_page,
               PROT_READ | PROT_WRITE) == 0;
  return writable ? memory_->mapped_bytes - memory_->size : 0;
}

absl::StatusOr<uint64_t> Image::Checksum(Job& job) const {
  std::vector<uint64_t> hashes(RoundUp(memory_->size, kPieceBytes) /
                               kPieceBytes);
  RETURN_IF_ERROR(job.ParallelFor(hashes.size(), 1, [&](size_t k, size_t) {
    const absl::string_view piece =
        bytes().substr(k * kPieceBytes, kPieceBytes);
    if (memory_->mapped_bytes > 0) {
      // Quicker than a fault for each page, and a bad sector is then an error,
      // not SIGBUS. Kernels before 5.14 lack it.
      const int result = madvise(memory_->data + k * kPieceBytes, piece.size(),
                                 MADV_POPULATE_READ);
      if (result != 0 && errno == EFAULT) return FileError(memory_->file.path);
    }
    hashes[k] = StableHash(piece);
    return absl::OkStatus();
  }));
  return XXH3_64bits(hashes.data(), hashes.size() * sizeof(uint64_t));
}

std::shared_ptr<const Image::File> Image::file() const {
  if (memory_->mapped_bytes == 0) return nullptr;
  return {memory_, &memory_->file};
}

bool Image::FileChanged() const {
  if (memory_->mapped_bytes == 0) return false;
  struct stat now {};
  return stat(memory_->file.path.c_str(), &now) != 0 ||
         StampOf(now) != StampOf(memory_->status);
}

Image Image::Builder::Finish() {
  const auto memory = std::make_shared<Memory>();
  for (const Section& section : sections_)
    memory->size = RoundUp(memory->size, kHeaderBytes) + kHeaderBytes +
                   section.bytes.size();
  memory->data = memory->heap.Reserve(memory->size);
  size_t end = 0;
  for (Section& section : sections_) {
    const size_t header = RoundUp(end, kHeaderBytes);
    const size_t array = header + kHeaderBytes;
    const uint64_t size = section.bytes.size();
    std::memset(memory->data + end, 0, array - end);
    std::memcpy(memory->data + header, &size, sizeof(size));
    std::ranges::copy(section.bytes,
                      reinterpret_cast<std::byte*>(memory->data + array));
    section.owner.reset();
    end = array + size;
  }
  sections_.clear();
  return Image(memory);
}

std::span<const std::byte> Image::Reader::NextBytes() {
  const char* header = image_.memory_->data + RoundUp(offset_, kHeaderBytes);
  uint64_t size = 0;
  std::memcpy(&size, header, sizeof(size));
  offset_ = RoundUp(offset_, kHeaderBytes) + kHeaderBytes + size;
  return std::as_bytes(std::span(header + kHeaderBytes, size));
}

uint64_t StableHash(absl::string_view bytes) {
  return XXH3_64bits(bytes.data(), bytes.size());
}

}  // namespace barrow
