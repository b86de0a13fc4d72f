package job

import (
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// Summary is what every summary.json holds. Each command embeds it in its own.
type Summary struct {
	FormatVersion int            `json:"format_version"`
	Command       string         `json:"command"`
	Status        string         `json:"status"`
	Reason        string         `json:"reason"`
	Rank          int            `json:"rank"`
	Objective     float64        `json:"objective"`
	Residual      float64        `json:"residual"`
	Iterations    int            `json:"iterations"`
	Seconds       float64        `json:"seconds"`
	Backend       string         `json:"backend"`
	Threads       int            `json:"threads"`
	Warnings      []string       `json:"warnings"`
	Inputs        []input.Record `json:"inputs"`
	folder.Manifest
}

func (s *Summary) common() *Summary { return s }

// SharedSettings is the start of every summary's settings.
type SharedSettings struct {
	Tolerance     float64 `json:"tol"`
	MaxIterations int     `json:"max_iter"`
	TimeLimit     float64 `json:"time_limit"`
	Seed          uint64  `json:"seed"`
}

// SettingsOf returns the shared settings as a solver filled them in.
func (j *Job) SettingsOf(c solver.Control) SharedSettings {
	return SharedSettings{c.Tolerance, c.MaxIterations, j.options.timeLimit.Seconds(), c.Seed}
}

func (j *Job) summaryOf(r solver.Report, version int) Summary {
	info := kernels.Describe()
	return Summary{FormatVersion: version, Command: j.command, Status: r.Status.String(), Reason: r.Reason,
		Rank: r.Rank, Objective: r.Objective, Residual: r.Residual, Iterations: r.Iterations, Seconds: r.Elapsed.Seconds(),
		Backend: info.Backend, Threads: info.Threads, Warnings: append([]string{}, r.Warnings...), Inputs: j.Input.Records}
}
