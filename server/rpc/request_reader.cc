// While a read is pending, gRPC takes in whatever the client sends for that
// call, up to 4 GiB, and shows nothing of it. So a reader that is kept waiting
// watches the byte count of the call's TCP connection instead, and cancels the
// call once more has arrived than the connection's calls can account for.

#include "server/rpc/request_reader.h"

#include <algorithm>
#include <chrono>
#include <string>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "base/contain.h"
#include "base/status.h"
#include "grpc/byte_buffer_reader.h"
#include "grpc/support/time.h"
#include "server/memory_guard.h"
#include "server/net/decompressor.h"
#include "server/rpc/request_size.h"
#include "server/rpc/watchdog.h"

namespace barrow {
namespace {

// Loopback brings about a megabyte in each millisecond.
constexpr int kPollMs = 20;
constexpr int kStrictPollMs = 4;
// What flow control lets a client send ahead on a call that is not reading.
constexpr int64_t kWindowBytes = int64_t{32} << 20;
// A keyless request is tiny, and comes right behind its headers. This is for
// the data of other calls that gets between the two.
constexpr int64_t kKeylessAllowanceBytes = int64_t{4} << 20;
// More than the pings of an idle connection come to.
constexpr int64_t kLeastProgressBytes = 16 << 10;

thread_local RequestReader* current_reader = nullptr;

gpr_timespec After(int ms) {
  return gpr_time_add(gpr_now(GPR_CLOCK_MONOTONIC),
                      gpr_time_from_millis(ms, GPR_TIMESPAN));
}

absl::Status ForEachSlice(grpc_byte_buffer& buffer, ByteSink sink) {
  grpc_byte_buffer_reader reader;
  if (grpc_byte_buffer_reader_init(&reader, &buffer) == 0)
    return absl::InternalError("gRPC cannot show the request");
  const absl::Cleanup end = [&] { grpc_byte_buffer_reader_destroy(&reader); };
  grpc_slice* slice = nullptr;
  while (grpc_byte_buffer_reader_peek(&reader, &slice) != 0) {
    const auto* bytes =
        reinterpret_cast<const char*>(GRPC_SLICE_START_PTR(*slice));
    RETURN_IF_ERROR(sink({bytes, GRPC_SLICE_LENGTH(*slice)}));
  }
  return absl::OkStatus();
}

}  // namespace

// One wait for a message, from the first time that it is checked.
struct RequestReader::Wait {
  int64_t received_at_start;
  int64_t delivered_at_start;
  Clock::time_point deadline;
  int64_t received_when_deadline_was_set;
  int most_running_calls = 0;
};

RequestReader::RequestReader(grpc::ServerContext& context,
                             grpc_completion_queue* queue,
                             const Options& options, Traffic& traffic,
                             const std::atomic<int>& running_calls)
    : context_(context),
      queue_(queue),
      options_(options),
      traffic_(traffic),
      running_calls_(running_calls) {
  current_reader = this;
}

RequestReader::~RequestReader() { current_reader = nullptr; }

RequestReader* RequestReader::Current() { return current_reader; }

absl::StatusOr<bool> RequestReader::Read(google::protobuf::Message& message) {
  message.Clear();
  ASSIGN_OR_RETURN(Buffer buffer, Receive());
  if (buffer == nullptr) {
    if (context_.IsCancelled()) return ClientGone();
    return false;
  }
  ASSIGN_OR_RETURN(const std::string wire, Unpack(std::move(buffer)));
  RETURN_IF_ERROR(
      CheckProtobufItems(wire, *message.GetDescriptor(), options_.most_bytes));
  if (!message.ParseFromString(wire)) return UnparsableRequest();
  return true;
}

// Returns null if the stream has ended.
absl::StatusOr<RequestReader::Buffer> RequestReader::Receive() {
  grpc_byte_buffer* received = nullptr;
  grpc_op operation{};
  operation.op = GRPC_OP_RECV_MESSAGE;
  operation.data.recv_message.recv_message = &received;
  if (grpc_call_start_batch(context_.c_call(), &operation, 1, this, nullptr) !=
      GRPC_CALL_OK)
    return absl::InternalError("gRPC cannot read the request");

  // gRPC will write to `received`, so nothing may leave this loop early.
  const bool strict = options_.keyless || MemoryIsGuarded();
  const int poll_ms = strict ? kStrictPollMs : kPollMs;
  std::optional<Wait> wait;
  absl::Status status;
  grpc_event event;
  while (true) {
    event = grpc_completion_queue_pluck(queue_, this, After(poll_ms), nullptr);
    if (event.type == GRPC_OP_COMPLETE) break;
    if (!status.ok()) continue;
    status = Contain([&] { return CheckWait(wait); });
    if (!status.ok()) CancelCall(context_, status);
  }
  Buffer buffer(received, grpc_byte_buffer_destroy);
  RETURN_IF_ERROR(status);
  // gRPC has ended the call, and told the client why if it is still there.
  if (event.success == 0) return ClientGone();
  if (buffer != nullptr) {
    traffic_.delivered_bytes +=
        static_cast<int64_t>(grpc_byte_buffer_length(buffer.get()));
  }
  return buffer;
}

absl::Status RequestReader::CheckWait(std::optional<Wait>& wait) {
  const Clock::time_point now = Clock::now();
  const int64_t received = ReceivedBytes();
  if (!wait.has_value()) {
    wait = Wait{.received_at_start = received,
                .delivered_at_start = traffic_.delivered_bytes,
                .deadline = now + options_.patience,
                .received_when_deadline_was_set = received};
  }
  wait->most_running_calls =
      std::max(wait->most_running_calls, running_calls_.load());

  const int64_t arrived = received - wait->received_at_start;
  if (arrived > AllowedBytes(*wait)) return TooLarge();
  if (arrived > kLeastProgressBytes) RETURN_IF_ERROR(CheckMemory());

  const int64_t progress = received - wait->received_when_deadline_was_set;
  if (options_.renew_patience && progress > kLeastProgressBytes) {
    wait->deadline = now + options_.patience;
    wait->received_when_deadline_was_set = received;
  }
  return now > wait->deadline ? ClientStalled() : absl::OkStatus();
}

int64_t RequestReader::ReceivedBytes() {
  if (!socket_sought_) socket_ = traffic_.connections.Find(context_.peer());
  socket_sought_ = true;
  return socket_.has_value() ? BytesReceived(*socket_) : 0;
}

// What may rightly have arrived during the wait. Which calls share the
// connection is not known, so any of them might.
int64_t RequestReader::AllowedBytes(const Wait& wait) const {
  if (options_.keyless) return kKeylessAllowanceBytes;
  const int64_t delivered = traffic_.delivered_bytes - wait.delivered_at_start;
  return delivered +
         wait.most_running_calls * (options_.most_bytes + kWindowBytes);
}

absl::StatusOr<std::string> RequestReader::Unpack(Buffer buffer) const {
  const auto packed_bytes =
      static_cast<int64_t>(grpc_byte_buffer_length(buffer.get()));
  if (packed_bytes > options_.most_bytes) return TooLarge();
  std::string wire;
  wire.reserve(packed_bytes);
  const auto append = [&](absl::string_view bytes) {
    if (std::ssize(wire) + std::ssize(bytes) > options_.most_bytes)
      return TooLarge();
    wire.append(bytes.data(), bytes.size());
    return absl::OkStatus();
  };
  const bool compressed = buffer->data.raw.compression != GRPC_COMPRESS_NONE;
  const std::unique_ptr<Decompressor> decompressor = Decompressor::Create(
      compressed ? Compression::kZlib : Compression::kNone);
  RETURN_IF_ERROR(ForEachSlice(*buffer, [&](absl::string_view slice) {
    return decompressor->Feed(slice, append);
  }));
  RETURN_IF_ERROR(decompressor->Finish());
  return wire;
}

// It starts as gRPC's own refusal does, which clients recognise.
absl::Status RequestReader::TooLarge() const {
  return Exhausted("Received message larger than max (over %d bytes)",
                   options_.most_bytes);
}

}  // namespace barrow
