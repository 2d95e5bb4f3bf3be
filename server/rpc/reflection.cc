#include "server/rpc/reflection.h"

#include <memory>
#include <set>

#include "google/protobuf/descriptor.h"
#include "google/protobuf/descriptor.pb.h"
#include "grpc/reflection/v1/reflection.grpc.pb.h"
#include "grpc/reflection/v1alpha/reflection.grpc.pb.h"

namespace barrow {
namespace {

using google::protobuf::FileDescriptor;

constexpr const char* kServices[] = {
    "barrow.v1.AdminService", "barrow.v1.SearchService",
    "grpc.health.v1.Health", "grpc.reflection.v1.ServerReflection",
    "grpc.reflection.v1alpha.ServerReflection"};

// The file comes first, then all that it imports.
template <typename Files>
void AddWithImports(const FileDescriptor* file,
                    std::set<const FileDescriptor*>& sent, Files& files) {
  if (!sent.insert(file).second) return;
  google::protobuf::FileDescriptorProto proto;
  file->CopyTo(&proto);
  files.add_file_descriptor_proto(proto.SerializeAsString());
  for (int k = 0; k < file->dependency_count(); ++k)
    AddWithImports(file->dependency(k), sent, files);
}

// The two versions differ only in their package.
template <typename Service, typename Request, typename Response>
class Reflection final : public Service::Service {
 public:
  using Stream = grpc::ServerReaderWriter<Response, Request>;

  static GatedService Make(const Backend& backend) {
    return {Service::service_full_name(), std::make_unique<Reflection>(backend),
            Role::kRead};
  }

  explicit Reflection(const Backend& backend) : backend_(backend) {}

  grpc::Status ServerReflectionInfo(grpc::ServerContext* context,
                                    Stream* stream) override {
    return Call::Serve(backend_, context, "ServerReflectionInfo", Role::kRead,
                       [&](Call& call) { return AnswerEach(call, *stream); });
  }

 private:
  static absl::Status AnswerEach(Call& call, Stream& stream) {
    Request request;
    while (true) {
      ASSIGN_OR_RETURN(const bool more, call.Read(stream, request));
      if (!more) return absl::OkStatus();
      RETURN_IF_ERROR(call.Write(stream, Answer(request)));
    }
  }

  static const FileDescriptor* FindFile(const Request& request) {
    const auto* pool = google::protobuf::DescriptorPool::generated_pool();
    if (request.has_file_by_filename())
      return pool->FindFileByName(request.file_by_filename());
    return pool->FindFileContainingSymbol(request.file_containing_symbol());
  }

  static Response Answer(const Request& request) {
    Response response;
    *response.mutable_original_request() = request;
    if (request.has_list_services()) {
      auto& list = *response.mutable_list_services_response();
      for (const char* name : kServices) list.add_service()->set_name(name);
    } else if (request.has_all_extension_numbers_of_type()) {
      response.mutable_all_extension_numbers_response()->set_base_type_name(
          request.all_extension_numbers_of_type());
    } else if (const FileDescriptor* file = FindFile(request)) {
      std::set<const FileDescriptor*> sent;
      AddWithImports(file, sent, *response.mutable_file_descriptor_response());
    } else {
      auto& error = *response.mutable_error_response();
      error.set_error_code(grpc::StatusCode::NOT_FOUND);
      error.set_error_message("there is no such file or symbol");
    }
    return response;
  }

  const Backend& backend_;
};

}  // namespace

GatedService MakeReflectionV1(const Backend& backend) {
  namespace api = grpc::reflection::v1;
  return Reflection<api::ServerReflection, api::ServerReflectionRequest,
                    api::ServerReflectionResponse>::Make(backend);
}

GatedService MakeReflectionV1Alpha(const Backend& backend) {
  namespace api = grpc::reflection::v1alpha;
  return Reflection<api::ServerReflection, api::ServerReflectionRequest,
                    api::ServerReflectionResponse>::Make(backend);
}

}  // namespace barrow
