#ifndef BARROW_CLIENT_CLI_FLAG_GROUPS_READING_H_
#define BARROW_CLIENT_CLI_FLAG_GROUPS_READING_H_

#include <string>

#include "client/cli/flags.h"
#include "client/formats/reading.h"

namespace barrow {

// Declares the flags that say how to read files of records.
void AddReadingFlags(Flags& flags, ReadOptions& options);

struct QueryFile {
  // Empty if none was given.
  std::string path;
  ReadOptions reading;
};

// Declares --queries, and the reading flags that apply to it.
void AddQueryFileFlags(Flags& flags, const std::string& help, QueryFile& file);

}  // namespace barrow

#endif  // BARROW_CLIENT_CLI_FLAG_GROUPS_READING_H_
