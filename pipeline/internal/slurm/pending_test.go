package slurm

import (
	"strings"
	"testing"
	"time"

	"runexp/pipeline/internal/job"
)

func TestOnlyWhatIsCertainAndLastsIsGivenUp(t *testing.T) {
	e := &Executor{site: DefaultSite(), limits: parseLimits("", "short|10:00|4000\nlong|2:00:00|4000\nendless|infinite|4000\n")}
	// Each job is its state, its partitions, its time limit and its reason.
	for jobs, want := range map[string]bool{
		"PENDING|short|1:00:00|PartitionTimeLimit":                                     true,
		"PENDING|long,short|1:00:00|PartitionTimeLimit":                                false,
		"PENDING|long,short|3:00:00|PartitionTimeLimit":                                true,
		"PENDING|endless,short|3:00:00|PartitionTimeLimit":                             false,
		"PENDING|hidden,short|3:00:00|PartitionTimeLimit":                              false,
		"PENDING|long,short|1:00|QOSMaxCpuPerNode":                                     false,
		"PENDING|long|1:00|QOSMaxCpuPerNode":                                           true,
		"PENDING|long|1:00|QOSMinCpuNotSatisfied":                                      true,
		"PENDING|long|1:00|AssocMaxWallDurationPerJobLimit":                            true,
		"PENDING|long|1:00|QOSMaxCpuPerUserLimit":                                      false,
		"PENDING|long|1:00|InvalidAccount":                                             false,
		"PENDING|long|1:00|InvalidQOS":                                                 false,
		"PENDING|long|1:00|PartitionDown":                                              false,
		"PENDING|long|1:00|PartitionConfig RUNNING|long|1:00|None":                     false,
		"PENDING|long|1:00|PartitionConfig PENDING|long|1:00|Priority":                 false,
		"PENDING|long|1:00|PartitionConfig PENDING|long|1:00|None FAILED|long|1:00|No": true,
	} {
		listing := ""
		for i, j := range strings.Fields(jobs) {
			listing += "pool|7_" + string(rune('0'+i)) + "|" + j + "\n"
		}
		p, own := &pool{}, parseJobs(listing)["pool"]
		if e.stuck(p, own).id != "" {
			t.Errorf("%s: given up at first sight", jobs)
		}
		p.blockedSince = time.Now().Add(-time.Minute)
		if got := e.stuck(p, own).id != ""; got != want {
			t.Errorf("%s: given up is %v after a minute", jobs, got)
		}
		if e.stuck(p, nil); e.stuck(p, own).id != "" {
			t.Errorf("%s: given up although the reason did not last", jobs)
		}
	}
}

type listener struct {
	job.Host
	said []string
}

func (l *listener) Notice(message string)  { l.said = append(l.said, "warning "+message) }
func (l *listener) Waiting(message string) { l.said = append(l.said, "status "+message) }

func TestEachPendingReasonIsShownOnce(t *testing.T) {
	host := &listener{}
	p := &pool{tasks: map[string]*task{"key": {host: host}}}
	for _, reason := range []string{"None", "Resources", "InvalidAccount", "InvalidAccount", "Priority", "Priority", "Priority"} {
		p.showReasons(parseJobs("pool|7_0|PENDING|long|1:00|" + reason + "\npool|7_1|PENDING|long|1:00|" + reason)["pool"])
	}
	if len(host.said) != 2 || !strings.HasSuffix(host.said[0], "InvalidAccount") || !strings.HasPrefix(host.said[1], "status job 7_0") {
		t.Errorf("it said %q", host.said)
	}
}

func TestJobsGoToOneCluster(t *testing.T) {
	for _, c := range []struct {
		sbatch, slurm string
		allowed       bool
	}{{"", "", true}, {"far", "", true}, {"far", "far", true}, {"far", "near", false}, {"a,b", "", false}, {"", "all", false}} {
		t.Setenv(sbatchClusters, c.sbatch)
		t.Setenv(slurmClusters, c.slurm)
		if err := CheckCluster(); (err == nil) != c.allowed {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
