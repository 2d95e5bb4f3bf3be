#include "server/log.h"

#include <atomic>
#include <memory>

#include "absl/strings/str_cat.h"
#include "base/text.h"
#include "spdlog/sinks/stdout_sinks.h"
#include "spdlog/spdlog.h"

namespace barrow {
namespace {

std::atomic<spdlog::logger*> logger = nullptr;

}  // namespace

LogField::LogField(const char* name, absl::string_view text)
    : json(absl::StrCat(",\"", name,
                        "\":", JsonString(Utf8Prefix(text, 1000)))) {}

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
  std::string line = absl::StrCat(R"("event":")", event, "\"");
  for (const LogField& field : fields) line += field.json;
  constexpr spdlog::level::level_enum kLevels[] = {
      spdlog::level::info, spdlog::level::warn, spdlog::level::err};
  logger.load()->log(kLevels[static_cast<int>(severity)], "{}", line);
}

}  // namespace barrow
