#ifndef BARROW_CLIENT_FORMATS_TEMPORARY_COPY_H_
#define BARROW_CLIENT_FORMATS_TEMPORARY_COPY_H_

#include <cstdio>
#include <memory>
#include <string>

#include "client/formats/input.h"

namespace barrow {

// Holds a stream that has to be read out of order. The file has no name in any
// folder, so it goes even if the process is killed.
class TemporaryCopy {
 public:
  // Null if no temporary file can be made.
  static std::unique_ptr<TemporaryCopy> Create();

  TemporaryCopy(const TemporaryCopy&) = delete;
  TemporaryCopy& operator=(const TemporaryCopy&) = delete;
  ~TemporaryCopy() { std::fclose(file_); }

  // Copies `input` up to its end or its error. False if there is no room.
  bool Fill(Input& input);
  // Opens the copy from its start, for as long as this object lives.
  std::string path() const;

 private:
  explicit TemporaryCopy(FILE* file) : file_(file) {}

  FILE* const file_;
};

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_TEMPORARY_COPY_H_
