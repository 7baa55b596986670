"""Trains stock PPO to price orders: python stock_prices.py Labour 1000000 [SEED]"""

import sys

from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

from obsrp.envs.sb3 import OnlinePickingVecEnv

task, steps, seed = sys.argv[1], int(sys.argv[2]), int([*sys.argv, 0][3])
envs = OnlinePickingVecEnv(16, task=task, actions="prices", flat=True, seed=seed)
envs = VecNormalize(envs, norm_obs=False, gamma=1)
options = {"n_steps": 64, "batch_size": 512, "n_epochs": 3, "gamma": 1, "seed": seed, "verbose": 1}
model = PPO("MlpPolicy", envs, policy_kwargs={"log_std_init": -2}, **options)
model.learn(steps).save(f"{task}.zip")
