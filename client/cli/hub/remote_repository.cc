// A file is at ENDPOINT/OWNER/NAME/resolve/REVISION/FILE. The reply to HEAD
// gives its commit, tag and size. For a file that is kept elsewhere, the reply
// is a redirect, and has the last two as X-Linked-Etag and X-Linked-Size.

#include "client/cli/hub/remote_repository.h"

#include <algorithm>
#include <chrono>
#include <map>
#include <thread>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "base/status.h"
#include "base/text.h"
#include "client/cli/files.h"
#include "client/cli/hub/checksum.h"

namespace barrow::hub {
namespace {

constexpr int kAttempts = 3;
constexpr std::chrono::milliseconds kFirstPause(250);
constexpr int kPauseGrowth = 4;
constexpr int kMostRedirects = 10;
// An ONNX file cannot be larger, and a model's other files are far smaller.
constexpr int64_t kMostFileBytes = INT32_MAX;

enum HttpStatus : uint16_t {
  kOk = 200,
  kUnauthorized = 401,
  kForbidden = 403,
  kNotFound = 404,
  kTooManyRequests = 429,
  kFirstServerError = 500,
};

absl::Status WithRetries(absl::FunctionRef<absl::Status()> attempt) {
  absl::Status status = attempt();
  std::chrono::milliseconds pause = kFirstPause;
  for (int made = 1; made < kAttempts && IsWorthRetrying(status); ++made) {
    std::this_thread::sleep_for(pause);
    pause *= kPauseGrowth;
    status = attempt();
  }
  return status;
}

// Repeats `request` along the redirects, until a reply has none or `is_enough`.
absl::StatusOr<HubReply> FollowRedirects(
    std::string url,
    absl::FunctionRef<absl::StatusOr<HubReply>(const std::string&)> request,
    absl::FunctionRef<bool(const HubReply&)> is_enough) {
  for (int redirects = 0; redirects <= kMostRedirects; ++redirects) {
    ASSIGN_OR_RETURN(HubReply reply, request(url));
    if (is_enough(reply) || reply.redirect.empty()) return reply;
    const bool as_safe =
        reply.redirect.starts_with("https://") ||
        (reply.redirect.starts_with("http://") && url.starts_with("http://"));
    if (!as_safe) {
      return Invalid("the hub redirects to %s, which is not HTTPS",
                     Quoted(reply.redirect));
    }
    url = reply.redirect;
  }
  return Invalid("the hub redirects more than %d times", kMostRedirects);
}

absl::Status ReplyError(const HubReply& reply) {
  if (reply.status == kUnauthorized || reply.status == kForbidden) {
    return Error(
        absl::StatusCode::kPermissionDenied,
        "the hub answers %d: it has no such model, or wants an HF_TOKEN "
        "that may read it",
        reply.status);
  }
  const absl::Status error =
      Error(absl::StatusCode::kUnavailable, "the hub answers %d", reply.status);
  const bool passing =
      reply.status == kTooManyRequests || reply.status >= kFirstServerError;
  return passing ? WorthRetrying(error) : error;
}

// Without the quotes, and the mark of a weak tag.
std::string BareTag(absl::string_view tag) {
  absl::ConsumePrefix(&tag, "W/");
  return absl::StrReplaceAll(tag, {{"\"", ""}});
}

absl::StatusOr<RemoteFile> DescribeFile(const std::string& name,
                                        const HubReply& reply) {
  const std::string commit = reply.Header("x-repo-commit");
  if (!IsPlainName(commit)) {
    return absl::UnavailableError(
        "the answer names no commit, so it is not a hub's; check HF_ENDPOINT "
        "and any proxy");
  }
  RemoteFile file{.name = name, .commit = commit, .tag = "", .bytes = {}};
  file.tag = BareTag(reply.Header("x-linked-etag"));
  if (file.tag.empty()) file.tag = BareTag(reply.Header("etag"));
  if (!Checksum::IsChecksum(file.tag)) {
    file.tag =
        absl::StrCat(commit, "-", absl::StrReplaceAll(name, {{"/", "-"}}));
  }
  std::string size = reply.Header("x-linked-size");
  if (size.empty()) size = reply.Header("content-length");
  if (int64_t bytes = 0; absl::SimpleAtoi(size, &bytes)) file.bytes = bytes;
  if (file.bytes > kMostFileBytes) {
    return Invalid("it is over the limit of %d bytes", kMostFileBytes);
  }
  return file;
}

// Reads the file back, since Git's checksum starts with the size, which the hub
// need not have told.
absl::Status CheckDownload(const RemoteFile& file, int64_t bytes,
                           OutputFile& output) {
  constexpr int64_t kChunkBytes = 1 << 20;
  Checksum checksum(file.tag, bytes);
  std::string chunk;
  for (int64_t offset = 0; offset < bytes; offset += kChunkBytes) {
    chunk.resize(std::min(kChunkBytes, bytes - offset));
    RETURN_IF_ERROR(output.ReadAt(offset, chunk.data(), chunk.size()));
    checksum.Add(chunk);
  }
  if (file.bytes.value_or(bytes) == bytes && checksum.Matches()) {
    return absl::OkStatus();
  }
  return WorthRetrying(
      Damaged("what arrived does not have the hub's size and checksum"));
}

}  // namespace

RemoteRepository::RemoteRepository(std::unique_ptr<HttpClient> http,
                                   const HubEnvironment& hub,
                                   const Repository& repository)
    : http_(std::move(http)),
      files_url_(absl::StrCat(hub.endpoint, "/", repository.owner, "/",
                              repository.name, "/resolve/", repository.revision,
                              "/")) {}

absl::StatusOr<std::optional<RemoteFile>> RemoteRepository::Find(
    const std::string& name) {
  std::optional<RemoteFile> file;
  RETURN_IF_ERROR(WithRetries([&] {
    ASSIGN_OR_RETURN(file, FindOnce(name));
    return absl::OkStatus();
  }));
  return file;
}

absl::StatusOr<std::optional<RemoteFile>> RemoteRepository::FindOnce(
    const std::string& name) {
  // The hub's own headers count, not those of a host that it redirects to.
  std::map<std::string, std::string> hub_headers;
  const auto head = [&](const std::string& url) { return http_->Head(url); };
  const auto describes_file = [&](const HubReply& reply) {
    for (const auto& header : reply.headers) {
      if (header.first.starts_with("x-")) hub_headers.insert(header);
    }
    return !reply.redirect.empty() && !reply.Header("x-linked-size").empty();
  };
  ASSIGN_OR_RETURN(HubReply reply,
                   FollowRedirects(files_url_ + name, head, describes_file));
  if (reply.status == kNotFound) return std::nullopt;
  if (reply.status != kOk && reply.redirect.empty()) return ReplyError(reply);
  for (const auto& [header, value] : hub_headers) reply.headers[header] = value;
  ASSIGN_OR_RETURN(RemoteFile file, DescribeFile(name, reply));
  return file;
}

absl::Status RemoteRepository::Download(
    const RemoteFile& file, const std::filesystem::path& path,
    absl::FunctionRef<void(int64_t)> progress) {
  return WithRetries([&] { return DownloadOnce(file, path, progress); });
}

absl::Status RemoteRepository::DownloadOnce(
    const RemoteFile& file, const std::filesystem::path& path,
    absl::FunctionRef<void(int64_t)> progress) {
  ASSIGN_OR_RETURN(const std::unique_ptr<OutputFile> output,
                   OutputFile::Create(path));
  int64_t received = 0;
  const auto write = [&](absl::string_view bytes) {
    if (received + std::ssize(bytes) > file.bytes.value_or(kMostFileBytes)) {
      return Damaged("more arrived than the hub announced");
    }
    RETURN_IF_ERROR(output->WriteAt(received, bytes));
    received += std::ssize(bytes);
    progress(received);
    return absl::OkStatus();
  };
  const auto get = [&](const std::string& url) {
    return http_->Get(url, write);
  };
  ASSIGN_OR_RETURN(const HubReply reply,
                   FollowRedirects(files_url_ + file.name, get,
                                   [](const HubReply&) { return false; }));
  if (reply.status != kOk) return ReplyError(reply);
  RETURN_IF_ERROR(CheckDownload(file, received, *output));
  return output->Commit();
}

}  // namespace barrow::hub
