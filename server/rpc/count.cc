#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "base/conventions.h"
#include "base/text.h"
#include "index/search/counting.h"
#include "index/search/selection.h"
#include "server/collections/filtering.h"
#include "server/rpc/bulk.h"
#include "server/rpc/reply_fields.h"
#include "server/rpc/request_fields.h"

namespace barrow {
namespace {

void SetNumber(long double number, v1::Value& value) {
  constexpr long double kInt64End = 0x1p63L;
  constexpr long double kUint64End = 0x1p64L;
  const bool is_whole = number == std::trunc(number);
  const auto narrow = static_cast<double>(number);
  if (is_whole && number >= -kInt64End && number < kInt64End) {
    value.set_int_value(static_cast<int64_t>(number));
  } else if (!is_whole || (narrow == number && std::abs(number) > kUint64End)) {
    value.set_double_value(narrow);
  } else {
    value.set_big_int_value(absl::StrFormat("%.0f", number));
  }
}

void SetScalar(const AttributeValue& scalar, v1::Value& value) {
  if (const auto* text = std::get_if<absl::string_view>(&scalar)) {
    value.set_string_value(std::string(*text));
  } else if (const auto* number = std::get_if<long double>(&scalar)) {
    SetNumber(*number, value);
  } else if (const auto* flag = std::get_if<bool>(&scalar)) {
    value.set_bool_value(*flag);
  }
}

absl::Status CheckCountable(const State& state, const std::string& field) {
  if (field.empty()) return Invalid("the field to count by has no name");
  if (field != kIdField && field != kTitleField &&
      std::ranges::count(kRecordFields, absl::string_view(field)) > 0) {
    return Invalid(
        "records cannot be counted by their %s; by id, title or metadata they "
        "can",
        field);
  }
  return CheckNotDenseField(state, field);
}

// Sets the reply's count and warnings, and returns the groups.
absl::StatusOr<ValueCounts> CountMatches(Call& call, const State& state,
                                         const v1::CountRequest& request,
                                         v1::CountResponse& reply) {
  const Snapshot& snapshot = state.snapshot;
  ASSIGN_OR_RETURN(const std::optional<Filter> filter,
                   FilterFrom(request, state, call.backend().limits));
  Scope scope{.with_empty = true};
  if (filter.has_value()) {
    scope.filter = &*filter;
    AddStrings(filter->Warnings(snapshot), *reply.mutable_warnings());
  }
  if (request.has_by()) RETURN_IF_ERROR(CheckCountable(state, request.by()));
  Job job(call.backend().runtime, call.Search());
  RETURN_IF_ERROR(job.Start());
  ASSIGN_OR_RETURN(const DocSet documents, Select(snapshot, scope, job));
  reply.set_count(CountRecords(snapshot, documents));
  if (!request.has_by()) return ValueCounts();
  if (!IsKnownField(snapshot, request.by()))
    reply.add_warnings("no record has the field " + Quoted(request.by()));
  return CountByValue(snapshot, documents, request.by(), job);
}

}  // namespace

absl::StatusOr<Shards::Counts> CountHere(Call& call, const State& state,
                                         const v1::CountRequest& request) {
  Shards::Counts counts;
  ASSIGN_OR_RETURN(const ValueCounts values,
                   CountMatches(call, state, request, counts.response));
  counts.without_scalar = values.without_scalar;
  for (const auto& [value, records] : values.groups) {
    v1::CountResponse::Group& group = *counts.response.add_groups();
    SetScalar(value, *group.mutable_value());
    group.set_count(records);
  }
  return counts;
}

absl::Status StreamCount(Call& call, const State& state,
                         const v1::CountRequest& request,
                         grpc::ServerWriter<v1::CountResponse>& stream) {
  ASSIGN_OR_RETURN(Shards::Counts counts,
                   state.shards != nullptr
                       ? state.shards->Count(state, request, call.cancelled())
                       : CountHere(call, state, request));
  v1::CountResponse reply;
  reply.set_count(counts.response.count());
  reply.mutable_warnings()->Swap(counts.response.mutable_warnings());
  if (counts.without_scalar > 0) {
    reply.add_warnings(absl::StrFormat(
        "in %s, %s has objects or is an empty array, which counts as null",
        Counted(counts.without_scalar, "record"), Quoted(request.by())));
  }
  size_t bytes = 0;
  for (v1::CountResponse::Group& group : *counts.response.mutable_groups()) {
    if (bytes >= kReplyBytes) {
      RETURN_IF_ERROR(call.Write(stream, reply));
      reply.clear_groups();
      reply.clear_warnings();
      bytes = 0;
    }
    bytes += group.ByteSizeLong();
    reply.add_groups()->Swap(&group);
  }
  return call.Write(stream, reply);
}

}  // namespace barrow
