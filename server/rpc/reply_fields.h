#ifndef BARROW_SERVER_RPC_REPLY_FIELDS_H_
#define BARROW_SERVER_RPC_REPLY_FIELDS_H_

#include <span>
#include <string>

#include "barrow/v1/query.pb.h"
#include "index/search/searcher.h"

// Turns the library's types into the fields of replies.

namespace barrow {

v1::Accuracy AccuracyOf(Guarantee guarantee);
v1::HybridParts PartsOf(const BlendParts& parts);
void SetProgress(size_t done, size_t total, v1::Progress& progress);
void AddFlows(std::span<const ExplainedFlow> flows,
              google::protobuf::RepeatedPtrField<v1::Flow>& out);
void AddStrings(std::span<const std::string> strings,
                google::protobuf::RepeatedPtrField<std::string>& out);

// `text` is the record's, or that of one of its passages.
std::string SnippetOf(const v1::Record& record, const std::string& text);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_REPLY_FIELDS_H_
