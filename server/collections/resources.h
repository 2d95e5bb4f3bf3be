#ifndef BARROW_SERVER_COLLECTIONS_RESOURCES_H_
#define BARROW_SERVER_COLLECTIONS_RESOURCES_H_

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>

#include "base/runtime.h"
#include "server/collections/log.h"
#include "server/collections/model_shelf.h"
#include "server/limits.h"
#include "server/store/data_folder.h"

namespace barrow {

class Collection;

// What all collections share. It must outlive them.
struct Resources {
  DataFolder& folder;
  Runtime& runtime;
  const Limits& limits;
  const OpenLog open_log;
  // Has the collection tidied and warmed in the background, soon.
  const std::function<void(std::shared_ptr<Collection>)> schedule_upkeep;
  ModelShelf models{};
  std::atomic<bool> stopping = false;
  std::atomic<int64_t> rebuilds = 0;
  std::atomic<int64_t> failed_rebuilds = 0;
};

}  // namespace barrow

#endif  // BARROW_SERVER_COLLECTIONS_RESOURCES_H_
