#ifndef BARROW_CLIENT_CLI_HITS_H_
#define BARROW_CLIENT_CLI_HITS_H_

#include <cstdint>
#include <string>

#include "barrow/v1/search_service.pb.h"

// The result of one search, for a person.

namespace barrow {

// Prints passages, and hits with highlights, as a list that shows their text,
// and other hits as a table.
class HitPrinter {
 public:
  // `options` are those that the user gave.
  HitPrinter(const v1::Collection& collection, v1::SearchOptions options);

  // The options to send, which also ask for all that it prints.
  v1::SearchOptions OptionsToSend() const;

  void Print(const v1::SearchResponse& response) const;

 private:
  bool as_list() const { return has_passages_ || options_.highlight(); }
  std::string FieldCell(const v1::Hit& hit, const std::string& name) const;
  void PrintTable(const v1::SearchResponse& response) const;
  void PrintListItem(int64_t rank, const v1::Hit& hit) const;

  const v1::SearchOptions options_;
  const bool has_passages_;
  const bool is_hybrid_;
};

// The metric that a request with `metric` gets.
v1::Metric::Kind MetricKindIn(const v1::Collection& collection,
                              const v1::Metric& metric);

// If so, a word that the collection lacks still counts, and is no mistake.
bool ModelReadsQueries(const v1::Collection& collection,
                       const v1::Metric& metric);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_HITS_H_
