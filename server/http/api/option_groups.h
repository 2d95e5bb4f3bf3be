#ifndef BARROW_SERVER_HTTP_API_OPTION_GROUPS_H_
#define BARROW_SERVER_HTTP_API_OPTION_GROUPS_H_

#include <string>

#include "barrow/v1/collection.pb.h"
#include "barrow/v1/query.pb.h"
#include "server/http/api/options.h"

// Options that several routes have, under the names of the CLI's flags.

namespace barrow::api {

// Text, a record, or {"like": ID}.
Option& AddQuery(Options& options, const std::string& name,
                 const std::string& help, v1::Query& query);
Option& AddQueries(Options& options, const std::string& help,
                   google::protobuf::RepeatedPtrField<v1::Query>& queries);

// What a result calls its query. `index` is its place among the queries.
std::string NameOf(const v1::Query& query, int index);

void AddMetric(Options& options, v1::Metric& metric);
void AddSettings(Options& options, v1::Settings& settings);

template <typename Request>
Option& AddFilter(Options& options, Request& request) {
  return options.Text(
      "filter", "A condition, such as: year >= 1993",
      [&](const std::string& text) { request.set_filter(text); });
}

template <typename Request>
Option& AddMaxDistance(Options& options, Request& request) {
  return options.Real("max_distance", "The greatest distance, inclusive",
                      [&](double limit) { request.set_max_distance(limit); });
}

template <typename Request>
void AddEstimator(Options& options, Request& request) {
  options.Text("estimator", "Such as flowtree or sinkhorn[steps=3] (exact)",
               [&](const std::string& name) { request.set_estimator(name); });
}

template <typename Request>
void AddExplain(Options& options, Request& request) {
  options.Switch("explain", "Return which words moved to which",
                 [&](bool on) { request.set_explain(on); });
}

}  // namespace barrow::api

#endif  // BARROW_SERVER_HTTP_API_OPTION_GROUPS_H_
