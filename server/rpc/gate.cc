// gRPC reads and parses the request of a unary method before any code of the
// application runs, but leaves a stream's messages to the handler. The two look
// the same on the wire. So a gate registers every method as a stream in both
// directions, and gets control as soon as a call's headers are in. Once it has
// admitted the call and read the request, it runs the generated handler of the
// real method.
//
// gRPC has no public way to wrap a synchronous method. This file alone uses
// grpc::internal, and only those parts that generated services are built on.

#include "server/rpc/gate.h"

#include <chrono>
#include <list>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "base/contain.h"
#include "google/protobuf/descriptor.h"
#include "grpcpp/grpcpp.h"
#include "grpcpp/support/method_handler.h"
#include "server/rpc/health.h"

namespace barrow {
namespace {

using google::protobuf::Message;
using google::protobuf::MethodDescriptor;
using grpc::internal::MethodHandler;

// Calls beyond searches and watchers of health: writes and streams.
constexpr int kSpareCalls = 256;

// Together, these bound the memory that callers with no key can take.
constexpr int kMostKeylessReads = 4;
constexpr int64_t kKeylessMessageBytes = 4096;
constexpr std::chrono::seconds kKeylessPatience(5);

// A generated handler makes its request in the call's arena, and destroys it
// after running. If it is not run, that falls to the gate.
struct DestroyInPlace {
  void operator()(Message* request) const { request->~Message(); }
};
using Request = std::unique_ptr<Message, DestroyInPlace>;

absl::Status ReadOneMessage(RequestReader& reader, Message& request) {
  ASSIGN_OR_RETURN(const bool any, reader.Read(request));
  return any ? absl::OkStatus() : Invalid("the call has no request message");
}

class GatedMethod final : public MethodHandler {
 public:
  GatedMethod(MethodHandler& inner, const MethodDescriptor& method,
              std::optional<Role> role, const Backend& backend,
              Traffic& traffic, Drain& drain)
      : inner_(inner),
        method_(method),
        role_(role),
        backend_(backend),
        traffic_(traffic),
        drain_(drain) {}

  void RunHandler(const HandlerParameter& call) override {
    ++backend_.running_calls;
    drain_.streamed_replies += StreamsReply() ? 1 : 0;
    const absl::Cleanup leave = [&] {
      drain_.streamed_replies -= StreamsReply() ? 1 : 0;
      --backend_.running_calls;
    };
    const Stopwatch watch;
    std::optional<RequestReader> reader;
    Request request;
    const absl::Status admitted =
        Contain([&] { return Admit(call, reader, request); });
    // If even the reply finds no memory, gRPC cancels the call.
    Contain([&] {
      if (admitted.ok()) {
        RunInner(call, std::move(request));
      } else {
        request.reset();
        Refuse(call, admitted, watch.ms());
      }
      return absl::OkStatus();
    }).IgnoreError();
  }

 private:
  static grpc::ServerContext& ContextOf(const HandlerParameter& call) {
    return *static_cast<grpc::ServerContext*>(call.server_context);
  }

  // A watcher of health is left out, since its call has no end.
  bool StreamsReply() const {
    return role_.has_value() && method_.server_streaming() &&
           !method_.client_streaming();
  }

  // Makes the call's reader. Unless the method takes a stream, also reads its
  // one request.
  absl::Status Admit(const HandlerParameter& call,
                     std::optional<RequestReader>& reader, Request& request) {
    const absl::Status authorized =
        Call::Authorize(backend_.keys, ContextOf(call),
                        role_.value_or(Role::kRead))
            .status();
    if (role_.has_value()) RETURN_IF_ERROR(authorized);
    RETURN_IF_ERROR(CheckLoad());
    const bool keyless = !authorized.ok();
    reader.emplace(ContextOf(call), call.call->cq()->cq(),
                   ReaderOptions(keyless), traffic_, backend_.running_calls);
    if (method_.client_streaming()) return absl::OkStatus();
    request = NewRequest(call);
    if (request == nullptr)
      return absl::InternalError("gRPC cannot make the request");
    return keyless ? ReadKeyless(*reader, *request)
                   : ReadOneMessage(*reader, *request);
  }

  absl::Status CheckLoad() const {
    if (role_.has_value() && drain_.begun)
      return WorthRetrying(absl::UnavailableError("the server is stopping"));
    // A busy server is still healthy.
    if (!role_.has_value() && !method_.server_streaming())
      return absl::OkStatus();
    const int most_calls = MostRunningCalls(backend_);
    if (backend_.running_calls <= most_calls) return absl::OkStatus();
    return WorthRetrying(Exhausted(
        "the server is overloaded: %d calls are running, the limit that "
        "follows from --max-waiting; try again shortly",
        most_calls));
  }

  RequestReader::Options ReaderOptions(bool keyless) const {
    if (keyless) {
      return {.most_bytes = kKeylessMessageBytes,
              .patience = kKeylessPatience,
              .renew_patience = false,
              .keyless = true};
    }
    // A lone request may come over a slow link. A stream that has gone quiet
    // must end even if other calls keep its connection busy.
    return {.most_bytes = backend_.limits.message_bytes,
            .patience = std::chrono::seconds(backend_.limits.stall_seconds),
            .renew_patience = !method_.client_streaming(),
            .keyless = false};
  }

  // No bytes at all parse as an empty request.
  Request NewRequest(const HandlerParameter& call) {
    grpc::Status status;
    void* request = inner_.Deserialize(
        call.call->call(), grpc_raw_byte_buffer_create(nullptr, 0), &status,
        /*handler_data=*/nullptr);
    return Request(static_cast<Message*>(request));
  }

  absl::Status ReadKeyless(RequestReader& reader, Message& request) {
    const int reads = ++traffic_.keyless_reads;
    const absl::Cleanup leave = [&] { --traffic_.keyless_reads; };
    if (reads > kMostKeylessReads) {
      // A few stalled callers must not make the server look unhealthy, so a
      // short call is answered without reading what it asks.
      if (!method_.server_streaming()) return absl::OkStatus();
      return WorthRetrying(
          Exhausted("the server is overloaded with calls that have no key"));
    }
    RETURN_IF_ERROR(ReadOneMessage(reader, request));
    if (!method_.server_streaming()) return absl::OkStatus();
    // For as long as a reply streams, gRPC would hold what else is sent.
    const std::unique_ptr<Message> extra(request.New());
    ASSIGN_OR_RETURN(const bool more, reader.Read(*extra));
    return more ? Invalid("the call has more than one request message")
                : absl::OkStatus();
  }

  void RunInner(const HandlerParameter& call, Request request) {
    inner_.RunHandler(HandlerParameter(call.call, call.server_context,
                                       request.release(), grpc::Status::OK,
                                       nullptr, nullptr));
  }

  void Refuse(const HandlerParameter& call, const absl::Status& status,
              double ms) {
    using Stream = grpc::ServerReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>;
    grpc::internal::TemplatedBidiStreamingHandler<Stream, false> refusal(
        [&](grpc::ServerContext* context, Stream* /*stream*/) {
          return Call::Finish(backend_, *context, method_.name().c_str(),
                              status, ms);
        });
    refusal.RunHandler(call);
  }

  MethodHandler& inner_;
  const MethodDescriptor& method_;
  const std::optional<Role> role_;
  const Backend& backend_;
  Traffic& traffic_;
  Drain& drain_;
};

class Gate final : public grpc::Service {
 public:
  Gate(const GatedService& inner, const Backend& backend, Traffic& traffic,
       Drain& drain) {
    const google::protobuf::ServiceDescriptor& service =
        *google::protobuf::DescriptorPool::generated_pool()->FindServiceByName(
            inner.name);
    // GetHandler() is protected, so another service's is reached by a pointer
    // to it. Generated code numbers the methods as the descriptor does.
    const auto handler_of = &Gate::GetHandler;
    for (int k = 0; k < service.method_count(); ++k) {
      const MethodDescriptor& method = *service.method(k);
      MethodHandler& handler = *(*inner.service.*handler_of)(k);
      paths_.push_back(absl::StrCat("/", inner.name, "/", method.name()));
      AddMethod(new grpc::internal::RpcServiceMethod(
          paths_.back().c_str(), grpc::internal::RpcMethod::BIDI_STREAMING,
          new GatedMethod(handler, method, inner.role, backend, traffic,
                          drain)));
    }
  }

 private:
  // gRPC keeps pointers to these.
  std::list<std::string> paths_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeGate(const GatedService& inner,
                                        const Backend& backend,
                                        Traffic& traffic, Drain& drain) {
  return std::make_unique<Gate>(
      inner, inner.backend != nullptr ? *inner.backend : backend, traffic,
      drain);
}

int MostRunningCalls(const Backend& backend) {
  return static_cast<int>(backend.limits.waiting) +
         backend.runtime.options().threads + Health::kMostWatchers +
         kSpareCalls;
}

}  // namespace barrow
