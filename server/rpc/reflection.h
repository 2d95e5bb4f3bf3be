#ifndef BARROW_SERVER_RPC_REFLECTION_H_
#define BARROW_SERVER_RPC_REFLECTION_H_

#include "server/rpc/call.h"
#include "server/rpc/gate.h"

// Standard reflection, in its two versions. gRPC's own service would answer
// without a key.

namespace barrow {

GatedService MakeReflectionV1(const Backend& backend);
GatedService MakeReflectionV1Alpha(const Backend& backend);

}  // namespace barrow

#endif  // BARROW_SERVER_RPC_REFLECTION_H_
