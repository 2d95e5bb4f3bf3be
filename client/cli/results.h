#ifndef BARROW_CLIENT_CLI_RESULTS_H_
#define BARROW_CLIENT_CLI_RESULTS_H_

#include <string>

#include "barrow/v1/query.pb.h"
#include "barrow/v1/record.pb.h"
#include "client/formats/json_replies.h"

// The parts of replies that several commands show to a person.

namespace barrow {

using Flows = google::protobuf::RepeatedPtrField<v1::Flow>;

// A collection's name, in quotes.
std::string QuotedName(const std::string& collection);

void WarnOfUnknownTerms(const Strings& terms);

// Prints the heaviest as an indented table.
void PrintFlows(const Flows& flows);

// Prints the sum that a hybrid distance is, indented like the flows.
void PrintParts(const v1::HybridParts& parts);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_RESULTS_H_
