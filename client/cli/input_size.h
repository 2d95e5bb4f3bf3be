#ifndef BARROW_CLIENT_CLI_INPUT_SIZE_H_
#define BARROW_CLIENT_CLI_INPUT_SIZE_H_

#include <cstdint>
#include <string>

namespace barrow {

// The bytes in a file or below a folder, as the total of a progress bar; 0 if
// that cannot be known.
int64_t BytesAt(const std::string& path);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_INPUT_SIZE_H_
