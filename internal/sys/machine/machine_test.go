package machine

import (
	"testing"
	"testing/fstest"
)

func system(files ...string) fstest.MapFS {
	root := fstest.MapFS{"proc/meminfo": {Data: []byte("MemTotal: 1000000 kB\n")}}
	for i := 0; i < len(files); i += 2 {
		root[files[i]] = &fstest.MapFile{Data: []byte(files[i+1])}
	}
	return root
}

func TestLimitsComeFromTheSchedulerAndTheCgroups(t *testing.T) {
	version2 := system("proc/self/cgroup", "0::/job/step\n", "sys/fs/cgroup/job/step/cpu.max", "max 100000\n", "sys/fs/cgroup/job/cpu.max", "350000 100000\n",
		"sys/fs/cgroup/job/step/memory.max", "max\n", "sys/fs/cgroup/job/memory.max", "5000000\n")
	version1 := system("proc/self/cgroup", "4:cpu,cpuacct:/job\n3:memory:/job\n", "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us", "50000\n",
		"sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us", "100000\n", "sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n",
		"sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n", "sys/fs/cgroup/memory/job/memory.limit_in_bytes", "7000000\n")
	for name, c := range map[string]struct {
		root    fstest.MapFS
		env     map[string]string
		threads int
		memory  float64
	}{
		"no limits": {system(), nil, 8, 1024e6},
		"version 2": {version2, nil, 3, 5e6},
		"version 1": {version1, nil, 1, 7e6},
		"Slurm":     {version2, map[string]string{"SLURM_CPUS_PER_TASK": "6", "OMP_NUM_THREADS": "2", "SLURM_MEM_PER_NODE": "2"}, 6, 2 << 20},
		"OpenMP":    {system(), map[string]string{"SLURM_CPUS_PER_TASK": "many", "OMP_NUM_THREADS": "4,2"}, 4, 1024e6},
	} {
		getenv := func(name string) string { return c.env[name] }
		if threads, memory := threadAllowance(c.root, getenv, 8).Threads, residentLimit(c.root, getenv).Bytes; threads != c.threads || memory != c.memory {
			t.Errorf("%s: %d threads and %v bytes, want %d and %v", name, threads, memory, c.threads, c.memory)
		}
	}
}
