// Usage: search HOST:PORT COLLECTION TEXT

#include <iostream>

#include "barrow/client.h"

int main(int argc, char** argv) {
  if (argc != 4) return 2;
  barrow::v1::SearchRequest request;
  request.set_collection(argv[2]);
  request.mutable_query()->set_text(argv[3]);
  const auto response = barrow::Client(argv[1]).Search(request);
  if (!response.ok()) {
    std::cerr << response.status() << "\n";
    return 1;
  }
  for (const auto& hit : response->hits()) std::cout << hit.id() << "\n";
}
