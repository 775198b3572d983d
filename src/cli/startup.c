/* Open MPI spends 0.3 s on looking for network hardware and on starting a daemon. A process that runs alone needs neither. */
#include "cli/cli.h"

extern char **environ;

/* Prefixes of the environment variables that launchers and batch systems set. */
static const char *const marks[] = {"OMPI_COMM_WORLD_",
                                    "OMPI_MCA_orte_hnp_uri",
                                    "PMIX_RANK",
                                    "PMIX_NAMESPACE",
                                    "PMI_",
                                    "SLURM_JOB",
                                    "PBS_JOBID",
                                    "LSB_JOBID",
                                    "JSM_",
                                    "SGE_TASK_ID",
                                    "PE_HOSTFILE",
                                    "FLUX_JOB_ID",
                                    "ALPS_APP_",
                                    "PALS_",
                                    "COBALT_JOBID",
                                    "OAR_JOB_ID",
                                    "PJM_JOBID",
                                    "LOADL_STEP_ID",
                                    "_CONDOR_JOB_AD"};

static PetscBool IsLaunched(void)
{
  for (char **variable = environ; variable && *variable; variable++)
    for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(marks); k++)
      if (!strncmp(*variable, marks[k], strlen(marks[k]))) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Whether the user has set a parameter of Open MPI, in the environment or in the file that our variables would overrule. */
static PetscBool IsParameterSet(const char parameter[])
{
  char      text[PETSC_MAX_PATH_LEN], name[64];
  PetscBool set;
  FILE     *file;

  (void)snprintf(text, sizeof(text), "OMPI_MCA_%s", parameter);
  set = (PetscBool)(getenv(text) != NULL);
  (void)snprintf(text, sizeof(text), "%s/.openmpi/mca-params.conf", getenv("HOME") ? getenv("HOME") : "");
  file = fopen(text, "r");
  while (file && !set && fgets(text, sizeof(text), file))
    set = (PetscBool)(sscanf(text, " %63[a-z_]", name) == 1 && !strcmp(name, parameter));
  if (file) (void)fclose(file);
  return set;
}

/* Call before MPI_Init(). Other MPIs ignore these variables. */
void ShortenStart(void)
{
  if (IsLaunched() || IsParameterSet("mca_base_param_files") || IsParameterSet("mca_param_files") ||
      IsParameterSet("mca_base_envar_file_prefix"))
    return;
  if (!IsParameterSet("pml") && !IsParameterSet("mtl") && !IsParameterSet("btl")) (void)setenv("OMPI_MCA_pml", "ob1", 0);
  if (IsParameterSet("ess") || IsParameterSet("ess_singleton_isolated") || IsParameterSet("orte_create_session_dirs") ||
      IsParameterSet("sharedfp"))
    return;
  /* Without daemons all processes would share one folder, and each would delete it under the others. Only sharedfp/sm needs it. */
  (void)setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  (void)setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
  (void)setenv("OMPI_MCA_sharedfp", "^sm", 0);
}
