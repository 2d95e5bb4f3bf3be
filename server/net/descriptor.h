#ifndef BARROW_SERVER_NET_DESCRIPTOR_H_
#define BARROW_SERVER_NET_DESCRIPTOR_H_

#include <unistd.h>

#include <utility>

namespace barrow {

// Owns a file descriptor, such as a socket's, and closes it.
class Descriptor {
 public:
  Descriptor() = default;
  // A negative `fd`, as a failed system call returns, makes it invalid.
  explicit Descriptor(int fd) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(other.Release()) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor() {
    if (valid()) close(fd_);
  }

  bool valid() const { return fd_ >= 0; }
  int get() const { return fd_; }
  // Leaves the closing to the caller.
  int Release() { return std::exchange(fd_, -1); }

 private:
  int fd_ = -1;
};

}  // namespace barrow

#endif  // BARROW_SERVER_NET_DESCRIPTOR_H_
