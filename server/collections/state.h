#ifndef BARROW_SERVER_COLLECTIONS_STATE_H_
#define BARROW_SERVER_COLLECTIONS_STATE_H_

#include <memory>
#include <string>

#include "index/encode/encoder.h"
#include "index/segment/snapshot.h"
#include "server/collections/schema.h"
#include "server/store/store_reader.h"

namespace barrow {

class Shards;

// A collection after one mutation: its index, and its records as of the same
// moment. Copies are cheap. Immutable once it is published.
struct State {
  // A state with no terms and no documents.
  State(std::shared_ptr<const Schema> schema, stored::Head head,
        StoreReader store);

  // What `generation` is made with, in this collection.
  Generation::Facts FactsOf(const stored::Generation& generation) const;

  // Null until the first record has decided.
  const EncoderKind* encoder_kind() const { return FindEncoder(head.kind()); }
  // The state must outlive the encoder.
  std::unique_ptr<Encoder> MakeEncoder(const EncoderKind& kind) const;

  // The position of its last write, as the API gives it.
  std::string position() const;

  std::shared_ptr<const Schema> schema;
  stored::Head head;
  StoreReader store;
  Snapshot snapshot;
  // Null if the state has every record. In a cluster it has only some, and this
  // reaches the others.
  Shards* shards = nullptr;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_STATE_H_
