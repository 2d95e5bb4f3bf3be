#ifndef BARROW_CLIENT_LOADER_H_
#define BARROW_CLIENT_LOADER_H_

#include <cstdint>
#include <memory>
#include <string>

#include "barrow/client.h"
#include "client/connection.h"

namespace barrow {

struct LoadTarget {
  std::string collection;
  // Its Collection.instance; empty if the server is yet to tell.
  std::string instance;
  // The server's limit on the size of a request.
  int64_t message_bytes = 0;
};

std::unique_ptr<Loader> MakeLoader(
    std::shared_ptr<const ClientConnection> connection, LoadTarget target,
    Loader::OnBatch on_batch);

}  // namespace barrow

#endif  // BARROW_CLIENT_LOADER_H_
