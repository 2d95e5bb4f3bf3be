#include <set>
#include <string>
#include <vector>

#include "google/protobuf/descriptor.h"
#include "google/protobuf/descriptor.pb.h"
#include "grpc/health/v1/health.pb.h"
#include "grpc/reflection/v1/reflection.grpc.pb.h"
#include "grpc/reflection/v1alpha/reflection.grpc.pb.h"
#include "server/rpc/services.h"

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
  explicit Reflection(const Backend& backend) : backend_(backend) {}

  grpc::Status ServerReflectionInfo(
      grpc::ServerContext* context,
      grpc::ServerReaderWriter<Response, Request>* stream) override {
    return Call::Serve(
        backend_, context, "ServerReflectionInfo", Role::kRead,
        [&](Call& call) -> absl::Status {
          for (Request request;;) {
            ASSIGN_OR_RETURN(const bool more, call.Read(*stream, request));
            if (!more) return absl::OkStatus();
            RETURN_IF_ERROR(call.Write(*stream, Answer(request)));
          }
        });
  }

 private:
  static Response Answer(const Request& request) {
    const auto* pool =
        grpc::health::v1::HealthCheckRequest::descriptor()->file()->pool();
    Response response;
    *response.mutable_original_request() = request;
    const FileDescriptor* file =
        request.has_file_by_filename()
            ? pool->FindFileByName(request.file_by_filename())
            : pool->FindFileContainingSymbol(request.file_containing_symbol());
    if (request.has_list_services()) {
      for (const char* name : kServices)
        response.mutable_list_services_response()->add_service()->set_name(
            name);
    } else if (request.has_all_extension_numbers_of_type()) {
      response.mutable_all_extension_numbers_response()->set_base_type_name(
          request.all_extension_numbers_of_type());
    } else if (file != nullptr) {
      std::set<const FileDescriptor*> sent;
      AddWithImports(file, sent, *response.mutable_file_descriptor_response());
    } else {
      response.mutable_error_response()->set_error_code(
          grpc::StatusCode::NOT_FOUND);
      response.mutable_error_response()->set_error_message(
          "there is no such file or symbol");
    }
    return response;
  }

  const Backend& backend_;
};

}  // namespace

std::vector<std::unique_ptr<grpc::Service>> MakeReflectionServices(
    const Backend& backend) {
  namespace stable = grpc::reflection::v1;
  namespace alpha = grpc::reflection::v1alpha;
  std::vector<std::unique_ptr<grpc::Service>> services;
  services.push_back(
      std::make_unique<
          Reflection<stable::ServerReflection, stable::ServerReflectionRequest,
                     stable::ServerReflectionResponse>>(backend));
  services.push_back(
      std::make_unique<
          Reflection<alpha::ServerReflection, alpha::ServerReflectionRequest,
                     alpha::ServerReflectionResponse>>(backend));
  return services;
}

}  // namespace barrow
