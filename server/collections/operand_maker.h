#ifndef BARROW_SERVER_COLLECTIONS_OPERAND_MAKER_H_
#define BARROW_SERVER_COLLECTIONS_OPERAND_MAKER_H_

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "barrow/v1/query.pb.h"
#include "barrow/v1/record.pb.h"
#include "base/job.h"
#include "index/search/operand.h"
#include "server/collections/model_shelf.h"
#include "server/collections/state.h"
#include "server/limits.h"

namespace barrow {

// Makes operands that can be compared with each other. Not thread-safe.
class OperandMaker {
 public:
  // What a text is to the model, which has a prefix for each.
  enum class Side : uint8_t { kQuery, kDocument };

  // With no `state`, only vectors are taken. Both arguments must outlive it.
  OperandMaker(const State* state, const Limits& limits)
      : state_(state), limits_(limits) {}

  // Gives queries their dense vectors from here on, if the collection has any.
  // Both arguments must outlive it, and the calling thread must hold a slot.
  void UseDense(ModelShelf& models, Job& job);

  // From here on, a query may have neither a point nor a dense vector.
  void AllowEmpty() { allow_empty_ = true; }

  // Takes this in place of what the model would make of a query. It must
  // outlive the maker.
  void UseEmbedding(std::span<const float> vector) { embedding_ = vector; }

  // What the operands are made under.
  const Snapshot& snapshot() const;

  // Fails, naming the query, if it has neither a point nor a dense vector. A
  // query that is like a record has the mean of its passages' dense vectors.
  absl::StatusOr<Operand> OfQuery(const v1::Query& query,
                                  Side side = Side::kQuery);
  // The whole of a stored record. No limit applies: it was within them when it
  // was stored.
  absl::StatusOr<Operand> OfStored(const v1::Record& record);
  // One document of a stored record, as a search sees it. It may have no point.
  absl::StatusOr<Operand> OfDocument(const v1::Record& record,
                                     const Candidate& document);

  // The time that the model has taken, if it has run.
  std::optional<double> embed_ms() const { return embed_ms_; }
  // What may be a mistake in the queries so far.
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  absl::Status CheckUsable(const Operand& operand) const;
  absl::StatusOr<Operand> OfLiked(const std::string& id);
  absl::StatusOr<Operand> OfSent(const v1::Record& record, Side side);
  absl::StatusOr<Operand> Make(const Body& body, const EncodeLimits& limits);
  absl::StatusOr<Operand> MakeOfStored(const Body& body);
  // These give an empty vector if the query has none.
  absl::StatusOr<std::vector<float>> DenseFromField(const v1::Record& record);
  absl::StatusOr<std::vector<float>> DenseFromModel(const v1::Record& record,
                                                    Side side);

  const State* const state_;
  const Limits& limits_;
  NewTermIds new_terms_;
  bool allow_empty_ = false;
  // Both are null unless queries get dense vectors.
  ModelShelf* models_ = nullptr;
  Job* job_ = nullptr;
  int dense_dimension_ = 0;  // The collection's, or else the first query's.
  std::span<const float> embedding_;
  std::optional<double> embed_ms_;
  std::vector<std::string> warnings_;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_OPERAND_MAKER_H_
