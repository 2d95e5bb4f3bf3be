#ifndef BARROW_TESTS_SUPPORT_STATUS_H_
#define BARROW_TESTS_SUPPORT_STATUS_H_

#include "absl/status/status.h"
#include "gtest/gtest.h"

#define ASSERT_OK(status) ASSERT_EQ((status), absl::OkStatus())

#endif  // BARROW_TESTS_SUPPORT_STATUS_H_
