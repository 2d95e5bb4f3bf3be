#include "server/http/api/table.h"

namespace barrow::api {

const std::vector<Route>& AllRoutes() {
  static const auto* const all = [] {
    auto* routes = new std::vector<Route>;
    for (const auto group :
         {CollectionRoutes, LoadRoutes, RecordRoutes, FieldRoutes, SearchRoutes,
          ComparingRoutes, StoreRoutes}) {
      for (const Route& route : group()) routes->push_back(route);
    }
    return routes;
  }();
  return *all;
}

}  // namespace barrow::api
