#include "server/control_group.h"

#include <cstdlib>
#include <fstream>
#include <string>

#include "gtest/gtest.h"

namespace barrow {
namespace {

// A folder of files that stands for /proc and /sys.
class ControlGroupTest : public testing::Test {
 protected:
  ControlGroupTest() {
    std::string name = testing::TempDir() + "barrow-groups-XXXXXX";
    root_ = mkdtemp(name.data());
  }
  ~ControlGroupTest() override { std::filesystem::remove_all(root_); }

  void Write(const std::string& file, const std::string& text) {
    std::filesystem::create_directories((root_ / file).parent_path());
    std::ofstream(root_ / file) << text << "\n";
  }

  void UseVersion2(const std::string& group) {
    Write("proc/self/cgroup", "0::" + group);
    Write("proc/self/mountinfo",
          "30 24 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw");
  }

  // `mounted` is the group that is at the mount points.
  void UseVersion1(const std::string& group, const std::string& mounted) {
    Write("proc/self/cgroup",
          "5:memory:" + group + "\n4:cpu,cpuacct:" + group + "\n0::/");
    Write("proc/self/mountinfo",
          "31 30 0:27 " + mounted +
              " /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
              "32 30 0:28 " +
              mounted +
              " /sys/fs/cgroup/cpu,cpuacct rw - cgroup cgroup rw,cpu,cpuacct");
  }

  ControlGroupLimits Read() const { return ControlGroupLimits::Read(root_); }

 private:
  std::filesystem::path root_;
};

TEST_F(ControlGroupTest, WithoutTheFilesThereIsNoLimit) {
  EXPECT_EQ(Read().memory_bytes, std::nullopt);
  EXPECT_EQ(Read().cores, std::nullopt);
}

TEST_F(ControlGroupTest, TheLowestMemoryLimitOfAnyAncestorCounts) {
  UseVersion2("/a/b/c");
  Write("sys/fs/cgroup/a/memory.max", "3000");
  Write("sys/fs/cgroup/a/b/memory.max", "5000");
  Write("sys/fs/cgroup/a/b/c/memory.max", "max");
  Write("sys/fs/cgroup/a/sibling/memory.max", "1000");
  EXPECT_EQ(Read().memory_bytes, 3000);
}

TEST_F(ControlGroupTest, TheLevelAtWhichAGroupIsThrottledCounts) {
  UseVersion2("/a");
  Write("sys/fs/cgroup/a/memory.max", "5000");
  Write("sys/fs/cgroup/a/memory.high", "4000");
  EXPECT_EQ(Read().memory_bytes, 4000);
}

TEST_F(ControlGroupTest, AParentsQuotaIsRoundedUpToWholeCores) {
  UseVersion2("/a/b");
  Write("sys/fs/cgroup/a/cpu.max", "250000 100000");
  Write("sys/fs/cgroup/a/b/cpu.max", "max 100000");
  EXPECT_EQ(Read().cores, 3);
}

TEST_F(ControlGroupTest, AContainerSeesItsOwnGroupAsTheTop) {
  UseVersion2("/");
  Write("sys/fs/cgroup/memory.max", "2000");
  EXPECT_EQ(Read().memory_bytes, 2000);
}

TEST_F(ControlGroupTest, TheHierarchyMayBeMountedAnywhere) {
  Write("proc/self/cgroup", "0::/a:b");
  Write("proc/self/mountinfo",
        R"(30 24 0:26 / /my\040groups rw - cgroup2 none rw)");
  Write("my groups/a:b/memory.max", "2000");
  EXPECT_EQ(Read().memory_bytes, 2000);
}

TEST_F(ControlGroupTest, Version1HasAHierarchyForEachController) {
  UseVersion1("/a/b", "/");
  Write("sys/fs/cgroup/memory/a/memory.limit_in_bytes", "3000");
  Write("sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_quota_us", "50000");
  Write("sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_period_us", "100000");
  EXPECT_EQ(Read().memory_bytes, 3000);
  EXPECT_EQ(Read().cores, 1);
}

TEST_F(ControlGroupTest, Version1WritesNoLimitAsANumber) {
  UseVersion1("/a", "/");
  Write("sys/fs/cgroup/memory/a/memory.limit_in_bytes", "9223372036854771712");
  Write("sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_quota_us", "-1");
  Write("sys/fs/cgroup/cpu,cpuacct/a/cpu.cfs_period_us", "100000");
  EXPECT_EQ(Read().memory_bytes, std::nullopt);
  EXPECT_EQ(Read().cores, std::nullopt);
}

TEST_F(ControlGroupTest, Version1TellsAContainerOfAParentThatItCannotSee) {
  UseVersion1("/docker/1f3a", "/docker/1f3a");
  Write("sys/fs/cgroup/memory/memory.limit_in_bytes", "9000");
  Write("sys/fs/cgroup/memory/memory.stat",
        "cache 1\nhierarchical_memory_limit 4000\nhierarchical_memsw_limit 2");
  EXPECT_EQ(Read().memory_bytes, 4000);
}

TEST_F(ControlGroupTest, AMountOfAnotherGroupDoesNotCount) {
  UseVersion1("/mine", "/other");
  Write("sys/fs/cgroup/memory/memory.limit_in_bytes", "9000");
  EXPECT_EQ(Read().memory_bytes, std::nullopt);
}

}  // namespace
}  // namespace barrow
