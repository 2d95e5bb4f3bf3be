add_subdirectory(bounds)
add_subdirectory(estimators)
