/* A POSIX process as a board: the serial port is standard input and output, the timer SIGALRM. */
#define _XOPEN_SOURCE 700
#include "../board.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/time.h>
#include <time.h>

const char board_name[] = "host";

static volatile uint32_t tick_us, began_us;

/* Of the processor, so that a process which is kept waiting does not seem slow. It wraps. */
static uint32_t work_us(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (uint32_t)now.tv_sec * 1000000u + (uint32_t)(now.tv_nsec / 1000);
}

static void on_alarm(int number) {
    (void)number;
    began_us = work_us();
    loop_interrupt();
}

void board_init(void) {
    static struct sigaction action;
    action.sa_handler = on_alarm;
    action.sa_flags = SA_RESTART;
    sigaction(SIGALRM, &action, NULL);
    setvbuf(stdout, NULL, _IOFBF, BUFSIZ);
}

int board_receive(void) {
    int byte;
    fflush(stdout);
    byte = getchar();
    if (byte == EOF) {
        exit(0);
    }
    return byte;
}

void board_send(uint8_t byte) {
    putchar(byte);
}

static bool set_timer(uint32_t period_us) {
    struct itimerval timer;
    timer.it_value.tv_sec = (time_t)(period_us / 1000000u);
    timer.it_value.tv_usec = (suseconds_t)(period_us % 1000000u);
    timer.it_interval = timer.it_value;
    return setitimer(ITIMER_REAL, &timer, NULL) == 0;
}

bool board_start_ticks(uint32_t period_us) {
    tick_us = period_us;
    /* Signals that came any faster would leave no time for the link. */
    return period_us >= 100u && set_timer(period_us);
}

void board_stop_ticks(void) {
    set_timer(0u);
}

bool board_tick_overran(void) {
    sigset_t pending, alarm;
    int number;
    if (work_us() - began_us < tick_us / 2u) { /* The link still gets the other half. */
        return false;
    }
    sigpending(&pending);
    sigemptyset(&alarm);
    sigaddset(&alarm, SIGALRM);
    return sigismember(&pending, SIGALRM) == 1 && sigwait(&alarm, &number) == 0;
}
