// This program is not a test, and checks what package transport assumes of Go there.
package main

import (
	"context"
	"fmt"
	"os"
	"runtime"
	"runtime/pprof"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func assume(holds bool, what string) {
	if !holds {
		fmt.Println("it no longer holds that", what)
		os.Exit(1)
	}
}

func main() {
	r, w, err := os.Pipe()
	assume(err == nil, "a pipe can be made")
	entered := make(chan struct{})
	go func() {
		<-entered
		time.Sleep(20 * time.Millisecond)
		fmt.Fprint(w, "x")
		time.Sleep(time.Minute)
		assume(false, "sync.Cond.Wait and a channel let the virtual clock go on")
	}()
	testing.Init()
	synctest.Test(new(testing.T), func(*testing.T) {
		start, woken := time.Now(), false
		pprof.Do(context.Background(), pprof.Labels("entry", "7"), func(context.Context) {
			go func() {
				cond := sync.NewCond(new(sync.Mutex))
				cond.L.Lock()
				go cond.Wait()
			}()
		})
		time.AfterFunc(time.Hour, func() {
			woken = true
			<-make(chan int)
		})
		close(entered)
		_, err := r.Read(make([]byte, 1))
		assume(err == nil && time.Since(start) == 0, "the virtual clock stands still while a goroutine reads a pipe")
		time.Sleep(time.Hour)
		synctest.Wait()
		assume(time.Since(start) == time.Hour && woken, "Wait returns after the timers of this instant have fired")
		runtime.GC()
		text := make([]byte, 1<<16)
		stacks := string(text[:runtime.Stack(text, true)])
		assume(strings.Contains(stacks, ` labels:{"entry": "7"}`), "a stack shows the labels that its goroutine inherited:\n"+stacks)
		assume(strings.Contains(stacks, "[sync.Cond.Wait (durable)"), "a stack says when its wait is durable:\n"+stacks)
		assume(strings.Contains(stacks, "created by time.goFunc"), "a stack says that time.AfterFunc started it:\n"+stacks)
		fmt.Print("ok")
		os.Exit(0)
	})
}
