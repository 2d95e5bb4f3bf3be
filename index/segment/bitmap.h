#ifndef BARROW_INDEX_SEGMENT_BITMAP_H_
#define BARROW_INDEX_SEGMENT_BITMAP_H_

#include <roaring/roaring.hh>

namespace barrow {

// A set of one segment's documents, by number.
using Bitmap = Roaring;

}  // namespace barrow

#endif  // BARROW_INDEX_SEGMENT_BITMAP_H_
