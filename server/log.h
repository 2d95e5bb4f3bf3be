#ifndef BARROW_SERVER_LOG_H_
#define BARROW_SERVER_LOG_H_

#include <cstdint>
#include <initializer_list>
#include <string>

#include "absl/strings/string_view.h"

// The log: one JSON object for each line of standard error. Every value is
// escaped, so no text from a user can start a line of its own.

namespace barrow {

enum class Severity : uint8_t { kInfo, kWarning, kError };

struct LogField {
  LogField(const char* name, absl::string_view text);
  LogField(const char* name, double number);

  std::string json;
};

void Log(Severity severity, const char* event,
         std::initializer_list<LogField> fields = {});

// Nothing is logged until this is called.
void StartLogging();

}  // namespace barrow

#endif  // BARROW_SERVER_LOG_H_
