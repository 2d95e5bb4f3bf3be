#include "server/log.h"

#include <atomic>
#include <memory>

#include "absl/strings/str_cat.h"
#include "base/contain.h"
#include "base/text.h"
#include "spdlog/sinks/stdout_sinks.h"
#include "spdlog/spdlog.h"

namespace barrow {
namespace {

// A value may be a user's text.
constexpr size_t kLongestValue = 1000;

std::atomic<spdlog::logger*> logger = nullptr;

spdlog::level::level_enum LevelOf(Severity severity) {
  if (severity == Severity::kError) return spdlog::level::err;
  if (severity == Severity::kWarning) return spdlog::level::warn;
  return spdlog::level::info;
}

}  // namespace

LogField::LogField(const char* name, absl::string_view text)
    : json(absl::StrCat(",\"", name,
                        "\":", JsonString(Utf8Prefix(text, kLongestValue)))) {}

LogField::LogField(const char* name, double number)
    : json(absl::StrCat(",\"", name, "\":", ShortestDigits(number))) {}

void StartLogging() {
  static auto* const json = new spdlog::logger(
      "barrow", std::make_shared<spdlog::sinks::stderr_sink_mt>());
  json->set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l",%v})",
                    spdlog::pattern_time_type::utc);
  logger = json;
}

void Log(Severity severity, const char* event,
         std::initializer_list<LogField> fields) {
  if (logger == nullptr) return;
  // Without the memory for it, the line is lost and the caller goes on.
  Contain([&] {
    std::string line = absl::StrCat(R"("event":")", event, "\"");
    for (const LogField& field : fields) line += field.json;
    logger.load()->log(LevelOf(severity), "{}", line);
    return absl::OkStatus();
  }).IgnoreError();
}

}  // namespace barrow
