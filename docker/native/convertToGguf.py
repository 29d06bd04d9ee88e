"""Downloads a SmolLM2 model from Hugging Face, and writes it in llama.cpp's format.

Usage: convertToGguf.py REPOSITORY QUANTISATION FILE
"""

import json
import sys
from pathlib import Path
from typing import Any

import gguf
import numpy as np
from gguf.utility import LocalTensor, SafetensorsLocal
from huggingface_hub import hf_hub_download
from numpy.typing import NDArray

FILES = ("config.json", "tokenizer.json", "tokenizer_config.json", "model.safetensors")
Type = gguf.GGMLQuantizationType


def add_shape(writer: gguf.GGUFWriter, config: dict[str, Any]) -> None:
    writer.add_vocab_size(config["vocab_size"])
    writer.add_context_length(config["max_position_embeddings"])
    writer.add_embedding_length(config["hidden_size"])
    writer.add_feed_forward_length(config["intermediate_size"])
    writer.add_block_count(config["num_hidden_layers"])
    writer.add_head_count(config["num_attention_heads"])
    writer.add_head_count_kv(config["num_key_value_heads"])
    writer.add_rope_dimension_count(config["hidden_size"] // config["num_attention_heads"])
    writer.add_rope_freq_base(config["rope_theta"])
    writer.add_layer_norm_rms_eps(config["rms_norm_eps"])


def add_tokenizer(writer: gguf.GGUFWriter, folder: Path) -> None:
    tokenizer = json.loads((folder / "tokenizer.json").read_bytes())
    ids = tokenizer["model"]["vocab"]
    tokens = sorted(ids, key=ids.get)
    special = {token["content"] for token in tokenizer["added_tokens"]}
    writer.add_tokenizer_model("gpt2")
    writer.add_tokenizer_pre("smollm")
    writer.add_token_list(tokens)
    writer.add_token_types(
        [gguf.TokenType.CONTROL if token in special else gguf.TokenType.NORMAL for token in tokens]
    )
    writer.add_add_bos_token(False)
    gguf.SpecialVocab(folder, load_merges=True).add_to_gguf(writer)


def values_of(tensor: LocalTensor) -> NDArray[np.float32]:
    stored = tensor.mmap_bytes().reshape(*tensor.shape[:-1], -1)
    return gguf.dequantize(stored, Type[tensor.dtype])


def interleave(weights: NDArray[np.float32], heads: int) -> NDArray[np.float32]:
    """Rotary embeddings pair a head's two halves in the source, and its neighbours in llama.cpp."""
    halves = weights.reshape(heads, 2, -1, weights.shape[1])
    return halves.swapaxes(1, 2).reshape(weights.shape)


def add_tensors(
    writer: gguf.GGUFWriter, folder: Path, config: dict[str, Any], quantisation: str
) -> None:
    names = gguf.get_tensor_name_map(gguf.MODEL_ARCH.LLAMA, config["num_hidden_layers"])
    with SafetensorsLocal(folder / "model.safetensors") as tensors:
        for source, tensor in tensors.items():
            name = names.get_name(source, try_suffixes=(".weight",))
            values = values_of(tensor)
            if name.endswith("attn_q.weight"):
                values = interleave(values, config["num_attention_heads"])
            if name.endswith("attn_k.weight"):
                values = interleave(values, config["num_key_value_heads"])
            if values.ndim == 1:
                writer.add_tensor(name, values)
                continue
            # The embeddings are the output layer too, which llama-quantize also keeps more exact.
            kind = Type.Q8_0 if name == "token_embd.weight" else Type[quantisation]
            writer.add_tensor(name, gguf.quantize(values, kind), raw_dtype=kind)


def convert(repository: str, quantisation: str, file: str) -> None:
    paths = [Path(hf_hub_download(repository, name)) for name in FILES]
    folder = paths[0].parent
    config = json.loads((folder / "config.json").read_bytes())
    writer = gguf.GGUFWriter(file, "llama")
    writer.add_name(repository)
    writer.add_file_type(gguf.LlamaFileType[f"MOSTLY_{quantisation}"])
    writer.add_quantization_version(gguf.GGML_QUANT_VERSION)
    add_shape(writer, config)
    add_tokenizer(writer, folder)
    add_tensors(writer, folder, config, quantisation)
    writer.write_header_to_file()
    writer.write_kv_data_to_file()
    writer.write_tensors_to_file()
    writer.close()


if __name__ == "__main__":
    convert(*sys.argv[1:])
