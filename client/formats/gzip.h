#ifndef BARROW_CLIENT_FORMATS_GZIP_H_
#define BARROW_CLIENT_FORMATS_GZIP_H_

#include <memory>

#include "client/formats/input.h"

namespace barrow {

// Undoes gzip. libarchive's own filter would not verify the checksum. `meter`
// must outlive the result.
std::unique_ptr<Input> Gunzip(std::unique_ptr<Input> input, Meter& meter);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_GZIP_H_
