#ifndef BARROW_CLIENT_CLI_HITS_H_
#define BARROW_CLIENT_CLI_HITS_H_

#include <string>

#include "barrow/v1/search_service.pb.h"

// The result of one search, as JSON and as a table.

namespace barrow {

std::string HitsJson(const std::string& query, const v1::SearchOptions& options,
                     const v1::SearchResponse& response);

void PrintHits(const v1::SearchOptions& options,
               const v1::SearchResponse& response);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_HITS_H_
