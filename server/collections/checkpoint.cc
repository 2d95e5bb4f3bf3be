#include "server/collections/checkpoint.h"

#include <algorithm>

#include "base/status.h"

namespace barrow {
namespace {

using Layout = stored::Checkpoint::Layout;

// An open takes some milliseconds for so many entries and ids.
constexpr size_t kMostBacklog = 2048;
// Small segments hold far fewer. With more, the disk had no room for files.
constexpr size_t kMostUnfiledIds = size_t{1} << 16;

std::set<std::string> FileNamesOf(const Layout& layout) {
  std::set<std::string> names;
  if (layout.has_generation_file())
    names.insert(layout.generation_file().name());
  for (const stored::Checkpoint::Segment& segment : layout.segments())
    names.insert(segment.file().name());
  return names;
}

std::set<std::string> FileNamesOf(const Snapshot& snapshot) {
  std::set<std::string> names;
  for (const Image* image : snapshot.Images()) {
    if (image->file() != nullptr)
      names.insert(ImageFiles::EntryOf(*image).name());
  }
  return names;
}

void AddFiled(const Snapshot::Part& part, Layout& layout) {
  stored::Checkpoint::Segment& segment = *layout.add_segments();
  *segment.mutable_file() = ImageFiles::EntryOf(part.segment->image());
  segment.mutable_deleted()->resize(part.deleted->getSizeInBytes());
  part.deleted->write(segment.mutable_deleted()->data());
}

void AddUnfiled(const Snapshot::Part& part, Layout& layout) {
  if (layout.unfiled_ids().size() + size_t{part.live_records} >
      kMostUnfiledIds) {
    layout.set_lists_all_unfiled(false);
    layout.clear_unfiled_ids();
  }
  if (!layout.lists_all_unfiled()) return;
  for (const uint32_t document : part.LiveDocuments()) {
    if (part.segment->passage(document) == 0)
      layout.add_unfiled_ids(std::string(part.segment->id(document)));
  }
}

Layout LayoutOf(const State& state) {
  const Snapshot& snapshot = state.snapshot;
  const Generation& generation = snapshot.generation();
  Layout layout;
  layout.set_image_version(kImageVersion);
  layout.set_generation(state.head.generation().number());
  if (generation.image().file() != nullptr)
    *layout.mutable_generation_file() = ImageFiles::EntryOf(generation.image());
  // Late terms are in order of stored id.
  const TermId first_late = generation.vocabulary().size();
  layout.set_first_late_term(first_late < snapshot.vocabulary().size()
                                 ? snapshot.lexicon().stored(first_late)
                                 : state.head.next_term());
  layout.set_lists_all_unfiled(true);
  for (const Snapshot::Part& part : snapshot.parts()) {
    if (part.segment->image().file() != nullptr) {
      AddFiled(part, layout);
    } else {
      AddUnfiled(part, layout);
    }
  }
  return layout;
}

}  // namespace

void Checkpointer::Reset(const LoadedState& loaded) {
  sequence_.reset();
  file_names_.clear();
  backlog_ = 0;
  if (!loaded.checkpoint.has_value()) return;
  sequence_ = loaded.checkpoint->sequence();
  file_names_ = FileNamesOf(loaded.checkpoint->layout());
  backlog_ =
      loaded.state.head.sequence() - *sequence_ + loaded.changed_documents;
}

bool Checkpointer::JournalIsLong() const { return backlog_ > kMostBacklog; }

bool Checkpointer::Due(const State& state) const {
  return !exists() || JournalIsLong() ||
         FileNamesOf(state.snapshot) != file_names_;
}

absl::Status Checkpointer::Save(const State& state) {
  std::set<std::string> names = FileNamesOf(state.snapshot);
  stored::Checkpoint checkpoint;
  checkpoint.set_sequence(state.head.sequence());
  if (!names.empty()) *checkpoint.mutable_layout() = LayoutOf(state);
  RETURN_IF_ERROR(store_.SaveCheckpoint(
      checkpoint, sequence_.value_or(checkpoint.sequence())));
  sequence_ = checkpoint.sequence();
  file_names_ = std::move(names);
  backlog_ = 0;
  return absl::OkStatus();
}

}  // namespace barrow
