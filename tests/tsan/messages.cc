// Tells ThreadSanitizer that a message is sent before it is received. An
// in-process channel hands over the message's own memory through atomics in
// Debian's gRPC, which is not instrumented, so reading it would pass for a
// race. The linker prefers these definitions to gRPC's, which they call.

#include <dlfcn.h>
#include <grpc/byte_buffer.h>
#include <grpc/grpc.h>

#include <span>

extern "C" void __tsan_acquire(void* address);
extern "C" void __tsan_release(void* address);

namespace {

template <typename Function>
Function* Original(Function& /*replacement*/, const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_NEXT, name));
}

// Each slice is its own token, so that unrelated calls stay unordered.
void ForEachSlice(grpc_byte_buffer& message, void (*annotate)(void*)) {
  grpc_slice_buffer& buffer = message.data.raw.slice_buffer;
  for (grpc_slice& slice : std::span(buffer.slices, buffer.count))
    annotate(GRPC_SLICE_START_PTR(slice));
}

}  // namespace

grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* ops,
                                      size_t nops, void* tag, void* reserved) {
  static auto* const original = Original(grpc_call_start_batch, __func__);
  for (const grpc_op& op : std::span(ops, nops)) {
    if (op.op == GRPC_OP_SEND_MESSAGE)
      ForEachSlice(*op.data.send_message.send_message, __tsan_release);
  }
  return original(call, ops, nops, tag, reserved);
}

int grpc_byte_buffer_reader_init(grpc_byte_buffer_reader* reader,
                                 grpc_byte_buffer* buffer) {
  static auto* const original =
      Original(grpc_byte_buffer_reader_init, __func__);
  ForEachSlice(*buffer, __tsan_acquire);
  return original(reader, buffer);
}
