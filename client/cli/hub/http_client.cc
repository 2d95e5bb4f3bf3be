#include "client/cli/hub/http_client.h"

#include <curl/curl.h>

#include <atomic>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "base/contain.h"
#include "base/status.h"
#include "server/net/libcurl.h"

namespace barrow::hub {
namespace {

constexpr long kHttpOk = 200;

std::atomic<bool> requests_cancelled = false;

// The start of `url`, through the slash after its host and port.
std::string OriginOf(const std::string& url) {
  const size_t host = url.find("//") + 2;
  return absl::AsciiStrToLower(url.substr(0, url.find('/', host))) + "/";
}

bool BrokeOff(CURLcode code) {
  return code == CURLE_PARTIAL_FILE || code == CURLE_RECV_ERROR ||
         code == CURLE_SEND_ERROR || code == CURLE_GOT_NOTHING ||
         code == CURLE_HTTP2_STREAM;
}

class CurlClient final : public HttpClient {
 public:
  CurlClient(const Libcurl& curl, CURL* handle, const HubEnvironment& hub,
             std::string token)
      : curl_(curl),
        handle_(handle, curl.cleanup),
        origin_(OriginOf(hub.endpoint)),
        token_(std::move(token)),
        head_seconds_(hub.head_seconds) {
    Set(CURLOPT_USERAGENT, "barrow/" BARROW_VERSION);
    Set(CURLOPT_NOSIGNAL, 1L);
    Set(CURLOPT_ERRORBUFFER, error_);
    if (!hub.authorities.empty()) Set(CURLOPT_CAINFO, hub.authorities.c_str());
    Set(CURLOPT_CONNECTTIMEOUT, long{hub.stall_seconds});
    Set(CURLOPT_LOW_SPEED_LIMIT, 1L);
    Set(CURLOPT_LOW_SPEED_TIME, long{hub.stall_seconds});
    Set(CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
    Set(CURLOPT_HEADERFUNCTION, &OnHeader);
    Set(CURLOPT_HEADERDATA, this);
    Set(CURLOPT_WRITEFUNCTION, &OnBody);
    Set(CURLOPT_WRITEDATA, this);
    Set(CURLOPT_XFERINFOFUNCTION, &OnProgress);
    Set(CURLOPT_NOPROGRESS, 0L);
  }

  absl::StatusOr<HubReply> Head(const std::string& url) override {
    Set(CURLOPT_NOBODY, 1L);
    Set(CURLOPT_TIMEOUT, head_seconds_);
    return Perform(url, [](absl::string_view) { return absl::OkStatus(); });
  }

  absl::StatusOr<HubReply> Get(const std::string& url, Sink sink) override {
    Set(CURLOPT_HTTPGET, 1L);
    Set(CURLOPT_TIMEOUT, 0L);
    return Perform(url, sink);
  }

 private:
  template <typename Value>
  void Set(CURLoption option, Value value) {
    curl_.set(handle_.get(), option, value);
  }

  long ReplyStatus() const {
    long status = 0;
    curl_.get(handle_.get(), CURLINFO_RESPONSE_CODE, &status);
    return status;
  }

  absl::StatusOr<HubReply> Perform(const std::string& url, Sink sink) {
    std::string authorization = "Authorization: Bearer " + token_;
    curl_slist header{.data = authorization.data(), .next = nullptr};
    const bool send_token = !token_.empty() && OriginOf(url) == origin_;
    Set(CURLOPT_HTTPHEADER, send_token ? &header : nullptr);
    Set(CURLOPT_URL, url.c_str());
    reply_ = {};
    sink_ = &sink;
    failure_ = absl::OkStatus();
    error_[0] = '\0';
    const CURLcode code = curl_.perform(handle_.get());
    sink_ = nullptr;
    Set(CURLOPT_HTTPHEADER, static_cast<curl_slist*>(nullptr));

    RETURN_IF_ERROR(failure_);
    if (code != CURLE_OK) return TransferError(code);
    reply_.status = ReplyStatus();
    const char* redirect = nullptr;
    curl_.get(handle_.get(), CURLINFO_REDIRECT_URL, &redirect);
    if (redirect != nullptr) reply_.redirect = redirect;
    return std::move(reply_);
  }

  absl::Status TransferError(CURLcode code) const {
    if (requests_cancelled) return absl::CancelledError("it was interrupted");
    const absl::Status error = absl::UnavailableError(
        error_[0] != '\0' ? error_ : curl_.describe(code));
    const bool stalled = code == CURLE_OPERATION_TIMEDOUT && ReplyStatus() != 0;
    return BrokeOff(code) || stalled ? WorthRetrying(error) : error;
  }

  // Returns what a callback tells libcurl, which no exception may pass through.
  size_t Consume(size_t bytes, absl::FunctionRef<absl::Status()> work) {
    failure_ = Contain(work);
    return failure_.ok() ? bytes : 0;
  }

  static size_t OnHeader(char* data, size_t /*one*/, size_t bytes, void* self) {
    auto& client = *static_cast<CurlClient*>(self);
    return client.Consume(bytes, [&] {
      const std::pair<absl::string_view, absl::string_view> header =
          absl::StrSplit(absl::string_view(data, bytes),
                         absl::MaxSplits(':', 1));
      client.reply_.headers[absl::AsciiStrToLower(header.first)] =
          std::string(absl::StripAsciiWhitespace(header.second));
      return absl::OkStatus();
    });
  }

  static size_t OnBody(char* data, size_t /*one*/, size_t bytes, void* self) {
    auto& client = *static_cast<CurlClient*>(self);
    if (client.ReplyStatus() != kHttpOk) return bytes;
    return client.Consume(bytes, [&] {
      return (*client.sink_)({data, bytes});
    });
  }

  static int OnProgress(void*, curl_off_t, curl_off_t, curl_off_t, curl_off_t) {
    return requests_cancelled ? 1 : 0;
  }

  const Libcurl curl_;
  char error_[CURL_ERROR_SIZE] = "";
  const std::unique_ptr<CURL, decltype(Libcurl::cleanup)> handle_;
  const std::string origin_;
  const std::string token_;
  const long head_seconds_;

  // Of the running request.
  HubReply reply_;
  Sink* sink_ = nullptr;
  absl::Status failure_;
};

}  // namespace

std::string HubReply::Header(const std::string& name) const {
  const auto found = headers.find(name);
  return found == headers.end() ? "" : found->second;
}

absl::StatusOr<std::unique_ptr<HttpClient>> HttpClient::Start(
    const HubEnvironment& hub) {
  ASSIGN_OR_RETURN(std::string token, ReadHubToken());
  ASSIGN_OR_RETURN(const Libcurl curl, LoadLibcurl("a download"));
  CURL* const handle = curl.init();
  if (handle == nullptr) return Exhausted("libcurl cannot start");
  return std::make_unique<CurlClient>(curl, handle, hub, std::move(token));
}

void CancelHttpRequests() { requests_cancelled = true; }

}  // namespace barrow::hub
