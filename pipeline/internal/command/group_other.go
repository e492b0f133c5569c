//go:build !linux

package command

import "syscall"

func ownGroup() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func groupLives(group int) bool { return syscall.Kill(-group, 0) == nil }
