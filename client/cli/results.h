#ifndef BARROW_CLIENT_CLI_RESULTS_H_
#define BARROW_CLIENT_CLI_RESULTS_H_

#include <string>

#include "absl/status/status.h"
#include "barrow/v1/search_service.pb.h"

// Replies as JSON and as tables.

namespace barrow {

absl::Status StatusOf(const v1::Failure& failure);

// The first few words, each in quotes.
std::string QuotedList(
    const google::protobuf::RepeatedPtrField<std::string>& words);

std::string JsonOf(const v1::Collection& collection);
std::string JsonOf(const std::string& query, const v1::SearchOptions& options,
                   const v1::SearchResponse& response);
std::string JsonOf(const v1::DistanceResponse& response, bool explain);

void PrintCollection(const v1::Collection& collection);
void PrintHits(const v1::SearchOptions& options,
               const v1::SearchResponse& response);
void PrintDistance(const v1::DistanceResponse& response);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_RESULTS_H_
