// The host puts one of the other files of this folder in the place of this one.
#pragma once
#include "physics/pair_actions/tables.h"
