#include "server/cluster/blob_store.h"

#include <openssl/sha.h>
#include <re2/re2.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <iterator>
#include <thread>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/contain.h"
#include "base/status.h"
#include "base/stopwatch.h"
#include "base/text.h"

namespace barrow::cluster {
namespace {

constexpr std::chrono::seconds kS3Patience(4);
constexpr std::chrono::milliseconds kFirstS3Pause(50);
constexpr long kS3ConnectSeconds = 3;
// A transfer that stands still for so long is given up.
constexpr long kS3StallSeconds = 5;

constexpr char kByteOrderMark[] = "\xEF\xBB\xBF";

constexpr int kHttpFirstRedirect = 300;
constexpr int kHttpTimeout = 408;
constexpr int kHttpTooManyRequests = 429;
constexpr int kHttpFirstServerError = 500;

// The variable `name`, or else the content of the file that `name`_FILE names.
absl::StatusOr<std::string> Setting(const std::string& name) {
  const char* value = std::getenv(name.c_str());
  const char* path = std::getenv((name + "_FILE").c_str());
  std::string text = value != nullptr ? value : "";
  if (text.empty() && path != nullptr && *path != '\0') {
    std::ifstream file(path);
    if (!file)
      return Error(absl::StatusCode::kFailedPrecondition,
                   "cannot read %s, which %s_FILE names", Quoted(path), name);
    text.assign(std::istreambuf_iterator<char>(file), {});
  }
  text = std::string(
      absl::StripAsciiWhitespace(absl::StripPrefix(text, kByteOrderMark)));
  if (std::ranges::any_of(text, absl::ascii_iscntrl))
    return Error(absl::StatusCode::kFailedPrecondition,
                 "%s must be one line of UTF-8", name);
  return text;
}

struct Credentials {
  static absl::StatusOr<Credentials> Read() {
    Credentials read;
    ASSIGN_OR_RETURN(read.id, Setting("AWS_ACCESS_KEY_ID"));
    ASSIGN_OR_RETURN(read.secret, Setting("AWS_SECRET_ACCESS_KEY"));
    ASSIGN_OR_RETURN(read.token, Setting("AWS_SESSION_TOKEN"));
    if (!read.id.empty() && !read.secret.empty()) return read;
    return absl::FailedPreconditionError(
        "--blobs needs AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or "
        "AWS_ACCESS_KEY_ID_FILE and AWS_SECRET_ACCESS_KEY_FILE");
  }

  std::string id;
  std::string secret;
  std::string token;
};

std::string Sha256Hex(absl::string_view bytes) {
  unsigned char digest[SHA256_DIGEST_LENGTH];
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(),
         digest);
  return absl::BytesToHexString(
      {reinterpret_cast<const char*>(digest), sizeof(digest)});
}

size_t AppendToReply(char* data, size_t /*one*/, size_t size, void* reply) {
  const absl::Status appended = Contain([&] {
    static_cast<std::string*>(reply)->append(data, size);
    return absl::OkStatus();
  });
  return appended.ok() ? size : 0;
}

// Of an error's reply only the code is passed on. The rest may quote a secret.
absl::Status StatusOfReply(long http_status, const std::string& reply) {
  if (http_status < kHttpFirstRedirect) return absl::OkStatus();
  std::string code;
  RE2::PartialMatch(reply, R"(<Code>(\w{1,64})</Code>)", &code);
  if (code == "NoSuchKey") return absl::NotFoundError("there is no such blob");
  const bool may_pass = http_status >= kHttpFirstServerError ||
                        http_status == kHttpTooManyRequests ||
                        http_status == kHttpTimeout || code == "RequestTimeout";
  if (may_pass)
    return Error(absl::StatusCode::kUnavailable,
                 "the S3 store failed: HTTP %d %s", http_status, code);
  return Error(absl::StatusCode::kFailedPrecondition,
               "the S3 store refused: HTTP %d %s; check --blobs, the bucket "
               "and the AWS_ variables",
               http_status, code);
}

// libcurl signs the query as it is written, and S3 expects this form.
std::string InQuery(const std::string& name) {
  return absl::StrReplaceAll(name, {{"/", "%2F"}});
}

}  // namespace

absl::StatusOr<BlobLocation> BlobLocation::Parse(absl::string_view url,
                                                 absl::string_view endpoint,
                                                 absl::string_view region) {
  BlobLocation location;
  std::string bucket;
  if (!RE2::FullMatch(std::string(url),
                      R"(s3://(\w[\w.-]*)((?:/\w[\w.-]*)*)/?)", &bucket,
                      &location.prefix))
    return Invalid(
        "--blobs must be s3://BUCKET/PREFIX, with only letters, digits, '-', "
        "'_' and '.' in its names");
  if (!location.prefix.empty())
    location.prefix = location.prefix.substr(1) + "/";
  location.region = region.empty() ? "us-east-1" : std::string(region);
  if (!RE2::FullMatch(location.region, R"([\w-]+)"))
    return Invalid("AWS_REGION is %s, which is no region's name",
                   Quoted(region));
  const std::string amazon = "s3." + location.region + ".amazonaws.com";
  if (!endpoint.empty()) {
    if (!RE2::FullMatch(std::string(endpoint), R"(https?://[^/@?#\s]+/?)"))
      return Invalid(
          "AWS_ENDPOINT_URL must be http://HOST:PORT or https://HOST:PORT");
    location.bucket_url =
        absl::StrCat(absl::StripSuffix(endpoint, "/"), "/", bucket);
  } else if (absl::StrContains(bucket, '.')) {
    // Amazon's certificate covers no host name with further dots.
    location.bucket_url = absl::StrCat("https://", amazon, "/", bucket);
  } else {
    location.bucket_url = absl::StrCat("https://", bucket, ".", amazon);
  }
  return location;
}

absl::StatusOr<std::unique_ptr<BlobStore>> BlobStore::Open(
    absl::string_view url) {
  ASSIGN_OR_RETURN(const std::string endpoint, Setting("AWS_ENDPOINT_URL"));
  ASSIGN_OR_RETURN(const std::string region, Setting("AWS_REGION"));
  ASSIGN_OR_RETURN(BlobLocation location,
                   BlobLocation::Parse(url, endpoint, region));
  RETURN_IF_ERROR(Credentials::Read().status());
  ASSIGN_OR_RETURN(const Libcurl libcurl, LoadLibcurl("--blobs"));
  return std::unique_ptr<BlobStore>(
      new BlobStore(libcurl, std::move(location)));
}

BlobStore::~BlobStore() {
  for (CURL* curl : idle_handles_) libcurl_.cleanup(curl);
}

void BlobStore::SetConnection(CURL* curl, const std::string& url) const {
  libcurl_.set(curl, CURLOPT_URL, url.c_str());
  libcurl_.set(curl, CURLOPT_NOSIGNAL, 1L);
  libcurl_.set(curl, CURLOPT_CONNECTTIMEOUT, kS3ConnectSeconds);
  libcurl_.set(curl, CURLOPT_LOW_SPEED_LIMIT, 1L);
  libcurl_.set(curl, CURLOPT_LOW_SPEED_TIME, kS3StallSeconds);
  if (const char* authorities = std::getenv("AWS_CA_BUNDLE"))
    libcurl_.set(curl, CURLOPT_CAINFO, authorities);
  // libcurl would send even loopback traffic through http_proxy.
  static const auto* const loopback =
      new RE2(R"(^https?://(127\.[\d.]+|localhost|\[::1\])[:/])");
  if (RE2::PartialMatch(url, *loopback)) libcurl_.set(curl, CURLOPT_PROXY, "");
}

absl::StatusOr<std::string> BlobStore::SendOnce(const Request& request,
                                                CURL* curl) {
  ASSIGN_OR_RETURN(const Credentials credentials, Credentials::Read());
  curl_slist* headers = nullptr;
  const absl::Cleanup free_headers = [&] { libcurl_.free_list(headers); };
  const auto add_header = [&](const std::string& header) {
    headers = libcurl_.append(headers, header.c_str());
  };
  add_header("x-amz-content-sha256: " + Sha256Hex(request.body));
  if (!credentials.token.empty())
    add_header("x-amz-security-token: " + credentials.token);

  libcurl_.reset(curl);
  SetConnection(curl, location_.bucket_url + request.path);
  if (!request.body.empty()) {
    add_header("content-type: application/octet-stream");
    libcurl_.set(curl, CURLOPT_POSTFIELDS, request.body.data());
    libcurl_.set(curl, CURLOPT_POSTFIELDSIZE_LARGE,
                 static_cast<curl_off_t>(request.body.size()));
  }
  libcurl_.set(curl, CURLOPT_CUSTOMREQUEST, request.method);
  libcurl_.set(curl, CURLOPT_HTTPHEADER, headers);
  const std::string scope = "aws:amz:" + location_.region + ":s3";
  libcurl_.set(curl, CURLOPT_AWS_SIGV4, scope.c_str());
  libcurl_.set(curl, CURLOPT_USERNAME, credentials.id.c_str());
  libcurl_.set(curl, CURLOPT_PASSWORD, credentials.secret.c_str());
  std::string reply;
  libcurl_.set(curl, CURLOPT_WRITEFUNCTION, AppendToReply);
  libcurl_.set(curl, CURLOPT_WRITEDATA, &reply);

  if (const CURLcode code = libcurl_.perform(curl); code != CURLE_OK)
    return Error(absl::StatusCode::kUnavailable,
                 "the S3 store at %s cannot be reached: %s",
                 location_.bucket_url, libcurl_.describe(code));
  long http_status = 0;
  libcurl_.get(curl, CURLINFO_RESPONSE_CODE, &http_status);
  RETURN_IF_ERROR(StatusOfReply(http_status, reply));
  return reply;
}

absl::StatusOr<std::string> BlobStore::Send(const Request& request) {
  CURL* curl = nullptr;
  if (const std::lock_guard lock(mutex_); !idle_handles_.empty()) {
    curl = idle_handles_.back();
    idle_handles_.pop_back();
  }
  if (curl == nullptr) curl = libcurl_.init();
  if (curl == nullptr) return Exhausted("libcurl has no memory");
  const absl::Cleanup give_back = [&] {
    const std::lock_guard lock(mutex_);
    idle_handles_.push_back(curl);
  };
  const Clock::time_point deadline = Clock::now() + kS3Patience;
  for (std::chrono::milliseconds pause = kFirstS3Pause;; pause *= 2) {
    absl::StatusOr<std::string> reply = SendOnce(request, curl);
    if (!absl::IsUnavailable(reply.status()) || Clock::now() + pause > deadline)
      return reply;
    std::this_thread::sleep_for(pause);
  }
}

absl::Status BlobStore::Put(const std::string& name, absl::string_view bytes) {
  return Send({"PUT", "/" + location_.prefix + name, bytes}).status();
}

absl::StatusOr<std::string> BlobStore::Get(const std::string& name) {
  return Send({"GET", "/" + location_.prefix + name});
}

absl::Status BlobStore::Delete(const std::string& name) {
  const absl::Status status =
      Send({"DELETE", "/" + location_.prefix + name}).status();
  return absl::IsNotFound(status) ? absl::OkStatus() : status;
}

absl::StatusOr<std::vector<std::string>> BlobStore::List(
    const std::string& folder) {
  const std::string prefix = location_.prefix + folder;
  // What else lies in the folder is not Barrow's.
  const RE2 key("<Key>" + RE2::QuoteMeta(prefix) + R"(([\w-]+)</Key>)");
  std::vector<std::string> names;
  while (true) {
    // The parameters must be in order.
    std::string query = "/?list-type=2&prefix=" + InQuery(prefix);
    if (!names.empty())
      query += "&start-after=" + InQuery(prefix + names.back());
    ASSIGN_OR_RETURN(const std::string page, Send({"GET", query}));
    const size_t before = names.size();
    re2::StringPiece rest(page);
    for (std::string name; RE2::FindAndConsume(&rest, key, &name);)
      names.push_back(name);
    const bool more = absl::StrContains(page, "<IsTruncated>true<");
    if (!more || names.size() == before) return names;
  }
}

}  // namespace barrow::cluster
