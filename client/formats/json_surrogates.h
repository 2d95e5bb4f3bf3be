#ifndef BARROW_CLIENT_FORMATS_JSON_SURROGATES_H_
#define BARROW_CLIENT_FORMATS_JSON_SURROGATES_H_

#include <string>

namespace barrow {

// Replaces each escape in `json` that is half of a surrogate pair by that of
// U+FFFD, and returns whether there was any. JavaScript and Java write them
// when a text is cut in the middle of an emoji, and simdjson refuses them.
bool ReplaceLoneSurrogates(std::string& json);

}  // namespace barrow

#endif  // BARROW_CLIENT_FORMATS_JSON_SURROGATES_H_
