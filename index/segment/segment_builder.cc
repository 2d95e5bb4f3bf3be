#include "index/segment/segment_builder.h"

#include <algorithm>
#include <utility>

#include "base/status.h"
#include "index/kernels/table_rows.h"

namespace barrow {
namespace {

constexpr uint32_t kCopiesPerCheck = 256;

// The counts of a segment's points, in the narrowest form that holds them all
// exactly: nothing while each is 1, then 16 bits, then doubles.
class Counts {
 public:
  // `first` is the number of points before the bag's.
  void Append(size_t first, const Bag& bag) {
    if (precise_.empty() && narrow_.empty() && AllAreOne(bag)) return;
    if (precise_.empty() && AllFitSixteenBits(bag)) {
      AppendTo(narrow_, first, bag);
      return;
    }
    if (precise_.empty()) {
      precise_.assign(narrow_.begin(), narrow_.end());
      narrow_.clear();
    }
    AppendTo(precise_, first, bag);
  }

  // Empty if the counts are all 1, or do not all fit.
  std::span<const uint16_t> narrow() const { return narrow_; }
  size_t bytes() const {
    return narrow_.size() * sizeof(uint16_t) + precise_.size() * sizeof(double);
  }

  void MoveTo(Image::Builder& image) {
    image.Add(std::move(narrow_));
    image.Add(std::move(precise_));
  }

 private:
  static bool AllAreOne(const Bag& bag) {
    for (int i = 0; i < bag.size; ++i) {
      if (bag.count(i) != 1) return false;
    }
    return true;
  }

  static bool AllFitSixteenBits(const Bag& bag) {
    if (bag.precise_counts == nullptr) return true;
    return std::all_of(
        bag.precise_counts, bag.precise_counts + bag.size, [](double count) {
          return count <= UINT16_MAX && static_cast<uint16_t>(count) == count;
        });
  }

  template <typename T>
  static void AppendTo(std::vector<T>& counts, size_t first, const Bag& bag) {
    counts.resize(first + bag.size, 1);
    for (int i = 0; i < bag.size; ++i)
      counts[first + i] = static_cast<T>(bag.count(i));
  }

  std::vector<uint16_t> narrow_;
  std::vector<double> precise_;
};

// Which passages make up each record, and where they lie in its text.
class PassageArrays {
 public:
  void Append(uint32_t record, const TextSpan& span) {
    if (record == first_documents_.size())
      first_documents_.push_back(static_cast<uint32_t>(spans_.size()));
    record_of_.push_back(record);
    spans_.push_back(span);
  }

  bool empty() const { return spans_.empty(); }
  size_t bytes() const {
    return (first_documents_.size() + record_of_.size()) * sizeof(uint32_t) +
           spans_.size() * sizeof(TextSpan);
  }

  void MoveTo(Image::Builder& image) {
    if (empty()) return;
    first_documents_.push_back(static_cast<uint32_t>(spans_.size()));
    image.Add(std::move(first_documents_));
    image.Add(std::move(record_of_));
    image.Add(std::move(spans_));
  }

 private:
  std::vector<uint32_t> first_documents_;
  std::vector<uint32_t> record_of_;
  std::vector<TextSpan> spans_;
};

class DenseRows {
 public:
  void Append(uint32_t document, std::span<const float> row) {
    dimension_ = static_cast<uint32_t>(row.size());
    values_.insert(values_.end(), row.begin(), row.end());
    if (std::ranges::all_of(row, [](float x) { return x == 0; }))
      blank_documents_.push_back(document);
  }

  uint32_t dimension() const { return dimension_; }
  size_t bytes() const { return values_.size() * sizeof(float); }

  void MoveTo(Image::Builder& image) {
    if (dimension_ == 0) return;
    image.Add(std::move(values_));
    image.Add(std::move(blank_documents_));
  }

 private:
  uint32_t dimension_ = 0;
  std::vector<float> values_;
  std::vector<uint32_t> blank_documents_;
};

}  // namespace

// The arrays of a Segment, while they grow.
class SegmentBuilder::OpenSegment {
 public:
  explicit OpenSegment(const WeightRule& rule) : rule_(rule), postings_(rule) {}

  // Returns the record's number.
  uint32_t BeginRecord(absl::string_view id) { return ids_.Intern(id); }

  // Returns the document's number.
  uint32_t Add(const Document& added) {
    const auto document = static_cast<uint32_t>(ends_.size() - 1);
    if (added.span.has_value()) passages_.Append(ids_.size() - 1, *added.span);
    if (!added.dense.empty()) dense_.Append(document, added.dense);
    const Bag& bag = added.bag;
    if (bag.size == 0) empty_documents_.push_back(document);
    counts_.Append(ends_.back(), bag);
    if (!bag.by_term) {
      vectors_.insert(vectors_.end(), bag.point(0), bag.point(bag.size));
    } else if (bag.size > 0) {
      terms_.insert(terms_.end(), bag.terms, bag.terms + bag.size);
      AddMasses(bag);
    }
    postings_.Add(bag, weights_);
    weights_given_.push_back(bag.weights_given ? 1 : 0);
    ends_.push_back(ends_.back() + bag.size);
    return document;
  }

  AttributeColumns::Builder& attributes() { return attributes_; }
  bool empty() const { return ids_.size() == 0; }

  size_t bytes() const {
    return ids_.bytes() + attributes_.bytes() + counts_.bytes() +
           passages_.bytes() + dense_.bytes() + weights_given_.size() +
           sizeof(uint32_t) * ends_.size() +
           (sizeof(TermId) + sizeof(Postings::Posting)) * terms_.size() +
           sizeof(float) * (masses_.size() + vectors_.size());
  }

  // Segment's constructor reads the sections in this order.
  Image Finish() {
    Image::Builder image;
    image.AddOne(Segment::Header{.footprint = bytes(),
                                 .has_passages = passages_.empty() ? 0U : 1U,
                                 .dense_dimension = dense_.dimension()});
    postings_.MoveTo(image, ends_, terms_, counts_.narrow());
    ids_.MoveTo(image);
    attributes_.MoveTo(image);
    image.Add(std::move(empty_documents_));
    image.Add(std::move(ends_));
    image.Add(std::move(weights_given_));
    terms_.resize(terms_.size() + kScanPadding);
    masses_.resize(uneven_ ? terms_.size() : 0);
    image.Add(std::move(terms_));
    image.Add(std::move(masses_));
    image.Add(std::move(vectors_));
    counts_.MoveTo(image);
    passages_.MoveTo(image);
    dense_.MoveTo(image);
    return image.Finish();
  }

 private:
  // Returns the total weight.
  void AddMasses(const Bag& bag) {
    const double total = bag.Weigh(rule_, weights_);
    masses_.resize(masses_.size() + bag.size);
    std::ranges::transform(
        weights_, masses_.end() - bag.size,
        [total](double weight) { return static_cast<float>(weight / total); });
    uneven_ = uneven_ || std::ranges::count(weights_, weights_[0]) < bag.size;
  }

  const WeightRule rule_;
  std::vector<double> weights_;  // Of the last bag.
  bool uneven_ = false;          // Whether the segment needs its masses.
  StringTable::Builder ids_;
  AttributeColumns::Builder attributes_;
  std::vector<uint32_t> empty_documents_;
  std::vector<uint32_t> ends_ = {0};
  std::vector<uint8_t> weights_given_;
  std::vector<TermId> terms_;
  std::vector<float> masses_;
  std::vector<float> vectors_;
  Counts counts_;
  Postings::Builder postings_;
  PassageArrays passages_;
  DenseRows dense_;
};

SegmentBuilder::SegmentBuilder(const WeightRule& rule, ImageKeeper keep)
    : rule_(rule), keep_(std::move(keep)) {}

SegmentBuilder::~SegmentBuilder() = default;

SegmentBuilder::OpenSegment& SegmentBuilder::MakeRoom(size_t bytes) {
  if (open_ != nullptr && open_->bytes() + bytes > Segment::kFullBytes) Seal();
  if (open_ == nullptr) open_ = std::make_unique<OpenSegment>(rule_);
  return *open_;
}

void SegmentBuilder::BeginRecord(absl::string_view id,
                                 AddAttributes add_attributes) {
  OpenSegment& segment = MakeRoom(0);
  add_attributes(segment.BeginRecord(id), segment.attributes());
}

void SegmentBuilder::AddDocument(const Document& document) {
  open_->Add(document);
}

void SegmentBuilder::Add(absl::string_view id, const Bag& bag,
                         AddAttributes add_attributes) {
  BeginRecord(id, add_attributes);
  AddDocument({bag});
}

void SegmentBuilder::Add(absl::string_view id, const Bag& bag) {
  MakeRoom(0).BeginRecord(id);
  AddDocument({bag});
}

absl::Status SegmentBuilder::Copy(const Source& source,
                                  absl::FunctionRef<absl::Status()> check) {
  const Segment& from = source.segment;
  // Attributes are copied a column at a time, so a source is never divided.
  OpenSegment& to =
      MakeRoom(from.footprint() * source.documents.cardinality() / from.size());
  std::vector<uint32_t> copies(from.records(),
                               AttributeColumns::Builder::kDropped);
  std::vector<TermId> terms;
  for (const uint32_t document : source.documents) {
    Bag bag = from.bag(document, source.vocabulary);
    if (!source.renumbering.empty()) {
      terms.resize(bag.size);
      for (int i = 0; i < bag.size; ++i)
        terms[i] = source.renumbering[bag.terms[i]];
      bag.terms = terms.data();
    }
    if (from.passage(document) == 0)
      copies[from.record(document)] = to.BeginRecord(from.id(document));
    Document copy{bag, from.dense(document)};
    if (from.has_passages()) copy.span = from.span(document);
    if (to.Add(copy) % kCopiesPerCheck == 0) RETURN_IF_ERROR(check());
  }
  to.attributes().Copy(from.attributes(), copies);
  return absl::OkStatus();
}

void SegmentBuilder::Seal() {
  std::unique_ptr<OpenSegment> open = std::move(open_);
  if (open == nullptr || open->empty()) return;
  Image image = open->Finish();
  open.reset();
  if (keep_) image = keep_(std::move(image));
  sealed_.push_back(std::make_shared<const Segment>(std::move(image)));
}

Segments SegmentBuilder::Finish() {
  Seal();
  return std::exchange(sealed_, {});
}

}  // namespace barrow
