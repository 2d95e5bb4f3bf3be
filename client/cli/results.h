#ifndef BARROW_CLIENT_CLI_RESULTS_H_
#define BARROW_CLIENT_CLI_RESULTS_H_

#include <string>

#include "absl/status/status.h"
#include "barrow/v1/query.pb.h"
#include "barrow/v1/record.pb.h"
#include "client/formats/json_writer.h"

// The parts of replies that several commands show.

namespace barrow {

using Strings = google::protobuf::RepeatedPtrField<std::string>;
using Flows = google::protobuf::RepeatedPtrField<v1::Flow>;

absl::Status StatusOf(const v1::Failure& failure);

// The name of an enum's value, as the flags and the JSON spell it.
std::string ChoiceName(const std::string& enum_name);
// A collection's name, in quotes.
std::string QuotedName(const std::string& collection);
// The first few words, each in quotes.
std::string QuotedList(const Strings& words);
// Without the digits that are only noise.
double RoundedMs(double ms);

// Adds the field "warnings", if there are any.
void AddWarnings(const Strings& warnings, JsonObject& json);
void WarnOfUnknownTerms(const Strings& terms);

std::string FlowsJson(const Flows& flows);
// Prints the heaviest as an indented table.
void PrintFlows(const Flows& flows);

std::string PartsJson(const v1::HybridParts& parts);
// Prints the sum that a hybrid distance is, indented like the flows.
void PrintParts(const v1::HybridParts& parts);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_RESULTS_H_
