/* Orders fixed at compile time.
 *
 * Define all three, here or on the compiler's command line, to unroll the core's loops for one
 * plant. Init then refuses any other orders. `pybinid export` writes this file for you.
 *
 *     #define BINID_P 2
 *     #define BINID_Q 2
 *     #define BINID_DELAY 1
 */
