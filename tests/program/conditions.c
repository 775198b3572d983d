/* What the program says of a load that is zero, and of rules. */
#include "support/command.h"

#define NEURON "-qg_file cell.swc -qg_c 'pi*r^2' -qg_p '1e-5*2*pi*r' -qg_report report.json "

/* No edge of a cell with a one-point soma has the soma's type. */
static void ZeroLoadIsTold(int ranks)
{
  Put("cell.swc", "1 1 0 0 0 6 -1\n2 3 10 0 0 0.5 1\n3 3 110 0 0 0.5 2\n");
  Qgnn(ranks, NEURON "-qg_f 'type==1'");
  CHECK(outcome.status == 0 && strstr(outcome.out, "one-point soma") && strstr(Text("warnings.0"), "the load is zero everywhere"));
  Qgnn(ranks, NEURON "-qg_f 0 -qg_source -root");
  CHECK(outcome.status == 0 && !*outcome.err && Number("range.max") < 0);
  Qgnn(ranks, NEURON "-qg_f 0 -qg_source root -qg_dirichlet_where degree==1");
  CHECK(outcome.status == 0 && strstr(outcome.err, "warning: -qg_dirichlet_where fixes vertices that have a source"));
}

int main(void)
{
  for (int ranks = 1; ranks <= 3; ranks += 2) ZeroLoadIsTold(ranks), Finish("ZeroLoadIsTold", ranks);
  return 0;
}
