"""Trains stock Stable-Baselines3 for a task: python stock_ppo.py Cart 1000000 [SEED]"""

import sys

from sb3_contrib import MaskablePPO
from stable_baselines3.common.vec_env import VecNormalize

from obsrp.envs import TASKS
from obsrp.envs.attention import AttentionPolicy
from obsrp.envs.sb3 import OnlinePickingVecEnv

task, steps, seed = TASKS[sys.argv[1]], int(sys.argv[2]), int([*sys.argv, 0][3])
problem = {"setting": task.setting, "objective": task.objective, **vars(task.forecast)}
# Short episodes, with a rival's rewards subtracted, have far less noisy returns.
aids = {"orders": 50, "rival": "fifo", "strict_masks": True}
envs = OnlinePickingVecEnv(64, version=1, seed=seed, **aids, **problem)
envs = VecNormalize(envs, norm_obs=False, gamma=1)
options = {"n_steps": 64, "batch_size": 512, "n_epochs": 3, "gamma": 1, "learning_rate": 3e-3}
model = MaskablePPO(AttentionPolicy, envs, seed=seed, verbose=1, **options)
model.learn(steps).save(f"{task.name}.zip")
